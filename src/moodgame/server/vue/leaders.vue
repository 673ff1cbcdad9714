<template>
  <table class="mg-leaders">
    <thead>
      <tr>
        <th>Click a strategy to choose it</th>
        <th>share</th>
        <th>chosen’s score<br>against it</th>
        <th>its score<br>against chosen</th>
      </tr>
    </thead>
    <tbody>
      <tr v-for="row in rows" :key="row.key" :class="{ 'mg-chosen': row.chosen }" tabindex="0"
        @pointerdown="pick(row.key)" @keydown.enter="pick(row.key)">
        <td :title="row.name + ' (' + row.kind + ')'">
          <span class="mg-chip" :style="{ background: row.colour }"></span>{{ row.name }}
        </td>
        <td>{{ row.share }}</td>
        <td>{{ row.scores[0] }}</td>
        <td>{{ row.scores[1] }}</td>
      </tr>
    </tbody>
  </table>
</template>
