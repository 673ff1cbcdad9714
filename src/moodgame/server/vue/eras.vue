<template>
  <div class="mg-strip-of-eras">
    <span>eras</span>
    <div>
      <button v-for="era in eras" :key="era.start" :aria-label="era.title" :title="era.title"
        :aria-pressed="String(era.chosen)" @pointerdown="pick(era.start)" @keydown.enter="pick(era.start)"
        :style="{ left: era.left, width: era.width, background: era.colour }">{{ era.text }}</button>
    </div>
    <span>the run’s phases: click one for its leader</span>
  </div>
</template>
