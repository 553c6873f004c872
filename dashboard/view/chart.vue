<!-- ECharts from Solara's offline assets. solara.FigureEcharts fails if its option changes
     before the library has loaded, and never frees its chart. -->
<template><div class="chart"><div ref="canvas"></div></div></template>
<script>
module.exports = {
  mounted() {
    requirejs([`${window.solara.cdn}/echarts@5.4.0/dist/echarts.min.js`], (echarts) => {
      if (!this.$refs.canvas) return;
      this.chart = echarts.init(this.$refs.canvas);
      this.observer = new ResizeObserver(() => this.chart.resize());
      this.observer.observe(this.$el);
      this.draw();
    });
  },
  beforeDestroy() {
    this.observer?.disconnect();
    this.chart?.dispose();
    this.chart = null;
  },
  watch: {
    option() { this.draw(); },
  },
  methods: {
    draw() {
      // A copy, which spares ECharts Vue's reactive getters, with text as large as the page's.
      const zoom = parseFloat(getComputedStyle(this.$el).fontSize) / 13 || 1;
      const scaled = (key, value) => (key === "fontSize" ? value * zoom : value);
      const option = JSON.parse(JSON.stringify(this.option), scaled);
      this.chart?.setOption(option, { replaceMerge: ["series"] });
    },
  },
};
</script>
