import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { withWorkspace } from "../src/base/workspace.js";
import { DEFAULT_CONNECTIONS } from "../src/bts/connections.js";
import { inUnits } from "../src/bts/meter.js";
import { download } from "../src/pipeline/steps/download.js";
import { plan } from "../src/pipeline/steps/plan.js";
import { folderStorage } from "../src/storage/folder.js";
import { FIRST_MONTH, monthFiles } from "./data.js";
import { machine, round } from "./measure.js";
import { startMirror } from "./mirror.js";

/** One month from a throttled stand-in for BTS, over one connection and over four. Usage: npm run bench:download -- [KB/S] */

const [kbPerSecond = 200] = process.argv.slice(2).map(Number);
const archive = await readFile((await monthFiles("zip", 1))[0] as string);

/** The seconds until the archive is checked and kept. */
function timeDownload(connections: number): Promise<number> {
  return withWorkspace({}, async (workspace) => {
    const lake = folderStorage(join(workspace.scratch, "lake"));
    const began = performance.now();
    await download({ ...workspace, lake }, await plan({ ...workspace, lake }, { bts: FIRST_MONTH, connections }));
    const seconds = (performance.now() - began) / 1000;
    const kept = (await lake.list("raw/bts/")).find(({ key }) => key.endsWith(".zip"));
    if (!kept || !(await lake.read(kept.key))?.equals(archive)) throw new Error("The archive did not arrive whole.");
    return seconds;
  });
}

const stop = await startMirror({ archive, bytesPerSecond: 1000 * kbPerSecond });
try {
  const times = new Map<number, number>();
  for (const connections of [1, DEFAULT_CONNECTIONS]) times.set(connections, await timeDownload(connections));
  console.log(`One month of ${inUnits(archive.length)} at ${kbPerSecond} KB/s a connection, on loopback, ${machine()}`);
  console.table(
    [...times].map(([connections, seconds]) => ({
      connections,
      seconds: round(seconds),
      "times as fast": round((times.get(1) as number) / seconds),
    })),
  );
} finally {
  stop();
}
