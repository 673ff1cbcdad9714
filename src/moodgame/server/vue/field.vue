<template>
  <div class="mg-field" :class="{ 'mg-wrong': error }" :data-field="label">
    <label>
      <span>{{ label }}</span>
      <select v-if="options.length" v-model="typed" :aria-label="label" @change="commit(typed)">
        <option v-for="option in options" :key="option">{{ option }}</option>
      </select>
      <textarea v-else-if="lines > 1" v-model="typed" :aria-label="label" :rows="lines"
        spellcheck="false" @input="note" @blur="forget" @change="send"></textarea>
      <input v-else v-model="typed" :aria-label="label" :list="'mg-list-' + _uid"
        spellcheck="false" @input="note" @blur="forget" @change="send">
    </label>
    <datalist v-if="suggestions.length" :id="'mg-list-' + _uid">
      <option v-for="name in suggestions" :key="name" :value="name"></option>
    </datalist>
    <div v-if="error" class="mg-error" role="alert">{{ error }}</div>
    <div v-if="hint" class="mg-hint">{{ hint }}</div>
  </div>
</template>

<script>
// Text that has not been sent yet waits in the tab's storage, in case the page is loaded again.
const storage = (use) => { try { return use(sessionStorage); } catch { return null; } };

module.exports = {
  data() { return { typed: "" }; },
  created() { this.typed = this.value; },
  computed: { slot() { return `moodgame-typing-${this.label}`; } },
  mounted() {
    const unsent = storage((it) => it.getItem(this.slot));
    this.forget();
    if (unsent !== null) this.commit(this.typed = unsent);
    this.reveal();
  },
  watch: {
    value(value) { this.typed = value; },
    error() { this.reveal(); },
  },
  methods: {
    note(event) { storage((it) => it.setItem(this.slot, event.target.value)); },
    forget() { storage((it) => it.removeItem(this.slot)); },
    send(event) {
      this.forget();
      this.commit(event.target.value);
    },
    reveal() {
      if (this.error) this.$nextTick(() => this.$el.scrollIntoView({ block: "nearest" }));
    },
  },
};
</script>
