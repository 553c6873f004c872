<!-- Asks for a frame only once the last is drawn. A server-side timer would queue frames
     ahead of Pause on a slow projector laptop, and go on after the tab is closed. -->
<template><span hidden></span></template>
<script>
module.exports = {
  watch: {
    frame() { this.schedule(); },
    active() { this.schedule(); },
  },
  beforeDestroy() { this.cancel(); },
  methods: {
    cancel() {
      clearTimeout(this.timer);
      cancelAnimationFrame(this.request);
    },
    schedule() {
      this.cancel();
      if (!this.active) return;
      this.request = requestAnimationFrame(() => {
        const wait = (this.asked || 0) + 1000 * this.seconds - performance.now();
        this.timer = setTimeout(() => {
          this.asked = performance.now();
          this.tick(null);
        }, Math.max(wait, 0));
      });
    },
  },
};
</script>
