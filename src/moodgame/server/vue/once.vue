<template>
  <button class="mg-button" :class="{ 'mg-primary': primary }" @click="click">{{ label }}</button>
</template>

<script>
module.exports = {
  data() { return { last: -Infinity }; },
  methods: {
    click(event) {
      if (event.detail < 2 && event.timeStamp - this.last > 500) this.press(null);
      this.last = event.timeStamp;
    },
  },
};
</script>
