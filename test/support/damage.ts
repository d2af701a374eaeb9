import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, vi } from "vitest";
import { openLake } from "../../src/lake/journal/open.js";
import { filesOf } from "../../src/lake/journal/state.js";
import { DELTA_TABLES, type MonthlyTable } from "../../src/lake/schema/columns.js";
import { repair } from "../../src/repair/repair.js";
import { startBts } from "./bts.js";
import { csv, flight, flights } from "./flights.js";
import { type TestLake, testLake } from "./lake.js";
import { problemsOf, throughLog } from "./upkeep.js";

const rewrite = (change: (bytes: Buffer) => Buffer | string) => (path: string) => {
  const changed = change(readFileSync(path));
  // A lake's files may be hard links to one another.
  rmSync(path);
  writeFileSync(path, changed);
};

/** Flips one bit, at this share of the way through the file. */
export const flipAt = (share: number) =>
  rewrite((bytes) => {
    const bit = Math.floor(share * bytes.length * 8);
    bytes[bit >> 3] ^= 1 << (bit & 7);
    return bytes;
  });

export const replacing = (from: string | RegExp, to: string) => rewrite((bytes) => String(bytes).replace(from, to));

export const HARMS = {
  missing: (path: string) => rmSync(path, { recursive: true }),
  torn: rewrite((bytes) => bytes.subarray(0, bytes.length >> 1)),
  flipped: flipAt(0.4),
  "overwritten with {}": rewrite(() => "{}"),
};

export const harm = (lake: TestLake, key: string, how: (path: string) => unknown = HARMS.missing) =>
  how(join(lake.path, key));

export async function dataKeys(lake: TestLake, table: MonthlyTable, month: string) {
  return filesOf((await openLake(lake.storage)).state, table, [month]).map(({ key }) => key);
}

export const JANUARY = csv([...flights(3), flight({ DEST: null })]);
export const CORRECTION = csv([flight({ ARR_DELAY: 30 }), flight({ OP_CARRIER_FL_NUM: 4 })]);
const AIRCRAFT = "tailnum,manufacturer,model,year\nN101AA,BOEING,737-823,2001\n";

/**
 * A lake with every kind of file. February and the names are from BTS, whose downloads are kept. January is a user's,
 * with a rejected row, and the last run corrects it.
 */
export async function fullLake() {
  const lake = await testLake();
  const bts = await startBts();
  bts.publish("2023-02", 5);
  vi.stubEnv("FLIGHTLAKE_BTS_URL", bts.url);
  const inputs = [lake.file(JANUARY, "january.csv"), lake.file(AIRCRAFT), lake.file(CORRECTION, "correction.csv")];
  await lake.run(inputs.slice(0, 2), { bts: "2023-02" }).finally(() => vi.unstubAllEnvs());
  await bts.stop();
  await lake.run(inputs.slice(2));
  return { lake, inputs };
}

/** The five tables as another engine reads them. */
export async function tablesThroughLogs(lake: TestLake) {
  const tables = await Promise.all(DELTA_TABLES.map(async (table) => [table, await throughLog(lake, table)] as const));
  return Object.fromEntries(tables);
}

/** Repairs a lake, which must then verify. Gives what was lost. */
export async function repaired(lake: TestLake) {
  const { findings } = await repair(lake.context);
  expect(await problemsOf(lake)).toEqual([]);
  return { findings, lost: [...new Set(findings.flatMap(({ lost }) => lost ?? []))] };
}
