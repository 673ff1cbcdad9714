<template>
  <div class="mg-drawing">
    <img class="mg-automaton" :src="address" alt="the strategy’s automaton" @click="enlarge">
    <button class="mg-button" @click="enlarge">Enlarge</button>
    <dialog ref="dialog" class="mg-dialog mg-enlarged" @click="$refs.dialog.close()" @close="held = ''">
      <button class="mg-button mg-close">Close</button>
      <img v-if="held" :src="held" alt="the automaton, enlarged">
    </dialog>
  </div>
</template>

<script>
module.exports = {
  // The enlarged one is held, since the card may move on to another leader.
  data() { return { held: "" }; },
  methods: {
    enlarge() {
      this.held = this.address;
      this.$refs.dialog.showModal();
    },
  },
};
</script>
