<template>
  <div v-show="cut || silent" class="mg-cut" role="status">
    {{ cut ? "The connection is lost. The run is paused, and comes back as soon as the server answers."
      : "The server is not answering: it is busy, or the connection is lost. Waiting for it." }}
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

// In milliseconds without an answer. By the second, the server has given a silent line up.
const SILENT = 3000, LOST = 15000;

module.exports = {
  data() { return { cut: false, silent: false }; },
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
    recipe: "remember",
    generation: "remember",
  },
  methods: {
    remember() {
      store("recipe", this.recipe);
      store("generation", this.generation);
    },
    // Solara's own retries are up to half a minute apart, and may find its kernel gone.
    async watchLine() {
      const pause = () => new Promise((done) => setTimeout(done, 500));
      const answers = () => fetch("readyz", { cache: "no-store", signal: AbortSignal.timeout(2000) })
        .then((response) => response.ok, () => false);
      // A line can fall silent without closing, so one question is always on its way along it.
      let asked = null;
      const waited = () => asked === null ? 0 : performance.now() - asked;
      while (solara.debug.connectionStatus === "connected" && !solara.debug.reconnectCount) {
        if (asked === null) {
          asked = performance.now();
          solara.debug.kernel().requestKernelInfo().then(() => { asked = null; }, () => { });
        }
        // A server that was only busy answers here and on the line at about the same time.
        const reachable = waited() > LOST && await answers();
        await pause();
        if (reachable && waited() > LOST) break;
        this.silent = waited() > SILENT;
      }
      this.cut = true;
      do await pause(); while (!(await answers()));
      location.reload();
    },
  },
};
</script>
