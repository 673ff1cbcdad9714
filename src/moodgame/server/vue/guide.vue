<template>
  <div>
    <button class="mg-button" @click="$refs.dialog.showModal()">Guide</button>
    <dialog ref="dialog" class="mg-dialog" aria-label="Guide"
      @click="$event.target === $refs.dialog && $refs.dialog.close()">
      <button class="mg-button mg-close" @click="$refs.dialog.close()">Close</button>
      <div v-html="html"></div>
    </dialog>
  </div>
</template>
