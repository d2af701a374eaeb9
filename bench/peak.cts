// Preloaded into each measured process, to report its peak memory in kilobytes and its CPU seconds on descriptor 3.
process.on("exit", () => {
  const { maxRSS, userCPUTime, systemCPUTime } = process.resourceUsage();
  process.getBuiltinModule("node:fs").writeSync(3, `${maxRSS} ${(userCPUTime + systemCPUTime) / 1e6}`);
});
