// Preloaded into the CLI: sends it $SIGNAL just before its Nth step that gives a file of the lake its name or removes it.
// Steps count from the first whose path has $SIGNAL_FROM in it, if that is set.
const promises = require("node:fs/promises");

let stepsLeft = Number(process.env.SIGNAL_AT);
let hasBegun = false;
for (const name of ["rename", "link", "rm"]) {
  const original = promises[name];
  promises[name] = (...args) => {
    const path = String(args[name === "rm" ? 0 : 1]);
    hasBegun ||= path.includes(process.env.SIGNAL_FROM ?? "");
    const counts = hasBegun && path.startsWith(process.env.FLIGHTLAKE_LAKE) && !path.endsWith(".tmp");
    // Removing a run's work files is one kind of step, for which its plan and its lease stand.
    if (counts && (name !== "rm" || /(plan|lease)\.json$/.test(path)) && stepsLeft-- === 0)
      process.kill(process.pid, process.env.SIGNAL);
    return original(...args);
  };
}
require("node:module").syncBuiltinESMExports();
