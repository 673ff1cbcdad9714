<template>
  <div class="mg-choice" role="group" :aria-label="label">
    <button v-for="option in options" :key="option" :aria-pressed="String(option === value)"
      @click="pick(option)">{{ option }}</button>
  </div>
</template>
