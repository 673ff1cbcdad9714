<template>
  <div class="mg-map">
    <img :src="address" alt="map of the agents by class" draggable="false" @pointerdown="send">
  </div>
</template>

<script>
module.exports = {
  methods: {
    send(event) {
      const box = event.target.getBoundingClientRect();
      this.pick([(event.clientX - box.left) / box.width, (event.clientY - box.top) / box.height]);
    },
  },
};
</script>
