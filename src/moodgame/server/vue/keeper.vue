<template>
  <div v-show="cut" class="mg-cut" role="status">
    The connection is lost. The run is paused, and comes back as soon as the server answers.
  </div>
</template>

<script>
// sessionStorage belongs to one tab, and outlives a reload or a visit to another page.
const stored = (key) => { try { return sessionStorage.getItem(`moodgame-${key}`); } catch { return null; } };
const store = (key, value) => { try { sessionStorage.setItem(`moodgame-${key}`, value); } catch { } };

// A duplicated tab has a copy of the storage. A lock tells it from the original.
const claim = (name) => !navigator.locks || new Promise((answer) => navigator.locks
  .request(name, { signal: AbortSignal.timeout(1000) }, () => new Promise(() => answer(true)))
  .catch((error) => answer(error.name === "SecurityError")));

module.exports = {
  data() { return { cut: false }; },
  async mounted() {
    let tab = stored("tab");
    let last = { recipe: stored("recipe"), generation: stored("generation") };
    if (!tab || !(await claim(tab))) {
      tab = crypto.getRandomValues(new Uint32Array(4)).join("-");
      last = {};
      store("tab", tab);
      await claim(tab);
    }
    this.arrive({ tab, ...last });
    this.watchLine();
  },
  watch: {
    recipe(value) { store("recipe", value); },
    generation(value) { store("generation", value); },
  },
  methods: {
    // Solara's own retries are up to half a minute apart, and may find its kernel gone.
    async watchLine() {
      const pause = () => new Promise((done) => setTimeout(done, 300));
      while (solara.debug.connectionStatus === "connected" && !solara.debug.reconnectCount) await pause();
      this.cut = true;
      const answers = () => fetch("readyz", { cache: "no-store", signal: AbortSignal.timeout(2000) })
        .then((response) => response.ok, () => false);
      do await pause(); while (!(await answers()));
      location.reload();
    },
  },
};
</script>
