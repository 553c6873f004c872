<!-- One raster with labels over it. Mesa's space drawing makes a marker for every agent. -->
<template>
  <div class="picture">
    <img :src="picture.source" :alt="description" :class="{ crisp: picture.crisp }" decoding="sync">
    <svg :viewBox="`0 0 ${picture.width} ${picture.height}`" :font-size="picture.font">
      <text v-for="(label, k) in picture.labels" :key="k" :x="label.x" :y="label.y"
            :text-anchor="label.anchor">{{ label.text }}</text>
      <path v-for="([x, y], k) in picture.airports" :key="`airport ${k}`" class="airport"
            d="M0 -.5L.5 .4H-.5Z" :transform="`translate(${x} ${y}) scale(${picture.font})`"/>
    </svg>
  </div>
</template>
<script>
module.exports = {};
</script>
