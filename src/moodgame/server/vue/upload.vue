<template>
  <div class="mg-upload">
    <label>{{ label }} <input type="file" :aria-label="label" @change="send"></label>
    <div v-if="refused" class="mg-error" role="alert">{{ refused }}</div>
  </div>
</template>

<script>
module.exports = {
  data() { return { refused: "" }; },
  methods: {
    async send(event) {
      const file = event.target.files[0];
      if (!file) return;
      this.refused = "";
      if (file.size > this.limit) {
        this.refused = `${file.name}: the file is larger than the limit of ${this.limit / 2 ** 20} MB`;
      } else if (!file.size) {
        this.refused = `${file.name}: the file is empty`;
      } else {
        this.receive(file.name, [await file.arrayBuffer()]);
      }
      // So that the same file, once mended, can be chosen again.
      event.target.value = "";
    },
  },
};
</script>
