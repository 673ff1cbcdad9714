<template>
  <div class="mg-field" :class="{ 'mg-wrong': error }" :data-field="label">
    <label>
      <span>{{ label }}</span>
      <select v-if="options.length" v-model="typed" :aria-label="label" @change="commit(typed)">
        <option v-for="option in options" :key="option">{{ option }}</option>
      </select>
      <textarea v-else-if="lines > 1" v-model="typed" :aria-label="label" :rows="lines"
        spellcheck="false" @change="commit($event.target.value)"></textarea>
      <input v-else v-model="typed" :aria-label="label" :list="'mg-list-' + _uid"
        spellcheck="false" @change="commit($event.target.value)">
    </label>
    <datalist v-if="suggestions.length" :id="'mg-list-' + _uid">
      <option v-for="name in suggestions" :key="name" :value="name"></option>
    </datalist>
    <div v-if="error" class="mg-error" role="alert">{{ error }}</div>
    <div v-if="hint" class="mg-hint">{{ hint }}</div>
  </div>
</template>

<script>
module.exports = {
  data() { return { typed: "" }; },
  created() { this.typed = this.value; },
  mounted() { this.reveal(); },
  watch: {
    value(value) { this.typed = value; },
    error() { this.reveal(); },
  },
  methods: {
    reveal() {
      if (this.error) this.$nextTick(() => this.$el.scrollIntoView({ block: "nearest" }));
    },
  },
};
</script>
