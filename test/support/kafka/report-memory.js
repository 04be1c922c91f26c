// Loaded into the service by the soak. What survives a collection shows a leak long before the resident size does.
process.on("SIGUSR2", () => {
  // Buffers are freed by the collection after the one that finds them.
  globalThis.gc();
  globalThis.gc();
  const { rss, heapUsed, external } = process.memoryUsage();
  console.error(`memory: ${heapUsed + external} live, ${rss} resident`);
});
