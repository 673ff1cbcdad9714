<template>
  <div class="mg-menus">
    <div v-for="(state, s) in states" :key="s" class="mg-state" :data-state="s"
      :style="{ borderLeftColor: moods[state.behaviour].colour }">
      <div class="mg-row">
        <b>State {{ s }}</b> plays
        <select v-model="state.behaviour" aria-label="mood" @change="send">
          <option v-for="name in names" :key="name">{{ name }}</option>
        </select>
        <span class="mg-hint mg-gloss">{{ moods[state.behaviour].gloss }}</span>
        <label>
          <input type="radio" :checked="start === s" @change="start = s; send()">
          {{ drawn ? "always " : "" }}start here
        </label>
        <span v-if="drawn && start[s]" class="mg-hint">
          now the start with chance {{ Number(start[s].toPrecision(3)) }}
        </span>
        <button v-if="states.length > 1" @click="removeState(s)">Remove state</button>
      </div>
      <div v-if="unreachable.includes(s)" class="mg-error" role="alert">
        State {{ s }} cannot be reached from the start, so it is never played. Make a rule go to it.
      </div>
      <div v-for="(rule, r) in state.rules" :key="r" class="mg-rule" :data-rule="r + 1">
        <span>{{ r + 1 }}.</span>
        <div>
          <div v-for="(test, t) in rule.tests" :key="t" class="mg-row">
            <span class="mg-word">{{ t ? "and" : "If" }}</span>
            <template v-if="test.name[0] === '#'">
              <select v-model="test.name" aria-label="game" @change="send">
                <option v-for="name in signals" :key="name" :value="name"
                  :disabled="taken(rule, test, 'own', name)">game {{ name.slice(1) }}</option>
              </select>
              <select v-model="test.match" aria-label="test" @change="send">
                <option :value="true">comes next</option>
                <option :value="false">does not come next</option>
              </select>
            </template>
            <template v-else>
              <select v-model="test.whose" aria-label="whose action" @change="send">
                <option v-for="(words, whose) in sides" :key="whose" :value="whose"
                  :disabled="taken(rule, test, whose, test.name)">{{ words }}</option>
              </select>
              <select v-model="test.match" aria-label="test" @change="send">
                <option :value="true">matches</option>
                <option :value="false">does not match</option>
              </select>
              <select v-model="test.name" aria-label="behaviour" @change="send">
                <option v-for="name in testable" :key="name"
                  :disabled="taken(rule, test, test.whose, name)">{{ name }}</option>
              </select>
            </template>
            <button @click="rule.tests.splice(t, 1); send()">Remove condition</button>
          </div>
          <div class="mg-row">
            <span class="mg-word">{{ rule.tests.length ? "then" : "Always" }}</span> go to
            <select v-model="rule.to" aria-label="next state" @change="send">
              <option v-for="(next, n) in states" :key="n" :value="n">
                state {{ n }} ({{ next.behaviour }})
              </option>
            </select>
            with chance
            <input type="number" class="mg-chance" aria-label="chance" min="0" max="1" step="any"
              required :value="rule.chance" @change="setChance(rule, $event.target)">
            <button v-if="unused(rule)" @click="rule.tests.push(unused(rule)); send()">
              Add a condition
            </button>
            <button v-if="signals.length && !rule.tests.some((it) => it.name[0] === '#')"
              @click="rule.tests.push({ whose: 'own', name: signals[0], match: true }); send()">
              Ask which game is next
            </button>
            <button v-if="r" @click="raise(state.rules, r)">Move up</button>
            <button @click="state.rules.splice(r, 1); send()">Remove rule</button>
          </div>
        </div>
      </div>
      <button v-if="state.rules.length < most_rules" @click="addRule(state, s)">Add a rule</button>
    </div>
    <button v-if="states.length < most_states" @click="addState">Add a state</button>
  </div>
</template>

<script>
module.exports = {
  data() {
    const sides = { opponent: "the other’s action", own: "my own action" };
    return { states: [], start: 0, sides, unanswered: [] };
  },
  computed: {
    names() { return Object.keys(this.moods); },
    drawn() { return Array.isArray(this.start); },
  },
  created() { this.load(); },
  watch: {
    value(value) {
      // An echo of an earlier edit must not undo a later one.
      const echo = this.unanswered.indexOf(this.key(value));
      this.unanswered.splice(0, echo < 0 ? Infinity : echo + 1);
      if (echo < 0) this.load();
    },
  },
  methods: {
    key({ start, states }) {
      const sorted = (side) => Object.entries(side).sort();
      const rule = (it) => [sorted(it.opponent), sorted(it.own), it.to, it.chance ?? 1];
      return JSON.stringify([start, states.map((it) => [it.behaviour, it.rules.map(rule)])]);
    },
    load() {
      const tests = (rule) => Object.keys(this.sides).flatMap((whose) =>
        Object.entries(rule[whose]).map(([name, match]) => ({ whose, name, match })));
      this.start = this.value.start;
      const edited = (rule) => ({ to: rule.to, chance: rule.chance ?? 1, tests: tests(rule) });
      this.states = this.value.states.map(({ behaviour, rules }) => ({ behaviour, rules: rules.map(edited) }));
    },
    send() {
      const side = (rule, whose) => Object.fromEntries(
        rule.tests.filter((test) => test.whose === whose).map((test) => [test.name, test.match]));
      const stored = (rule) =>
        ({ opponent: side(rule, "opponent"), own: side(rule, "own"), to: rule.to, chance: rule.chance });
      const states = this.states.map(({ behaviour, rules }) => ({ behaviour, rules: rules.map(stored) }));
      this.unanswered.push(this.key({ start: this.start, states }));
      this.change({ start: this.start, states });
    },
    setChance(rule, input) {
      if (!input.reportValidity()) return;
      rule.chance = input.valueAsNumber;
      this.send();
    },
    taken(rule, test, whose, name) {
      return rule.tests.some((it) => it !== test && it.whose === whose && it.name === name);
    },
    unused(rule) {
      return Object.keys(this.sides)
        .flatMap((whose) => this.testable.map((name) => ({ whose, name, match: false })))
        .find((test) => !this.taken(rule, null, test.whose, test.name));
    },
    addRule(state, s) {
      const tests = [this.unused({ tests: [] })].filter(Boolean);
      state.rules.push({ to: (s + 1) % this.states.length, chance: 1, tests });
      this.send();
    },
    raise(rules, r) {
      rules.splice(r - 1, 2, rules[r], rules[r - 1]);
      this.send();
    },
    addState() {
      this.states.push({ behaviour: this.names[1] || this.names[0], rules: [] });
      if (this.drawn) this.start = [...this.start, 0];
      this.send();
    },
    removeState(s) {
      this.states.splice(s, 1);
      for (const state of this.states) {
        state.rules = state.rules.filter((rule) => rule.to !== s);
        for (const rule of state.rules) rule.to -= rule.to > s;
      }
      if (this.drawn) {
        // The other starts share out its chance.
        const left = this.start.filter((_, n) => n !== s), total = left.reduce((a, b) => a + b);
        const sure = left.indexOf(total);
        this.start = sure < 0 ? left.map((chance) => chance / total) : sure;
      } else this.start = this.start === s ? 0 : this.start - (this.start > s);
      this.send();
    },
  },
};
</script>
