<template>
  <div class="mg-strip-of-eras">
    <span>eras</span>
    <div>
      <button v-for="era in eras" :key="era.start" :aria-label="era.title" :title="era.title + '. Click for its leader.'"
        :aria-pressed="String(era.chosen)" @pointerdown="pick(era.start)" @keydown.enter="pick(era.start)"
        :class="{ 'mg-short': era.short }"
        :style="{ left: era.left, width: era.width, background: colours[era.kind] }">{{ era.text }}</button>
    </div>
    <span>
      <span class="mg-era-key">
        <span v-for="(colour, kind) in colours" :key="kind" class="mg-chip" :style="{ background: colour }">{{ kind }}</span>
        {{ eras.length ? "" : "the run’s phases will appear here" }}
      </span>
    </span>
  </div>
</template>
