import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { readEntry } from "../../src/lake/journal/entries.js";
import { openLake } from "../../src/lake/journal/open.js";
import { verify } from "../../src/lake/upkeep/verify.js";
import { dataKeys, flipAt, fullLake, HARMS, harm, repaired, tablesThroughLogs } from "../support/damage.js";
import type { TestLake } from "../support/lake.js";
import { copyOf, keysOf, problemsOf } from "../support/upkeep.js";

let base: TestLake;
let whole: Awaited<ReturnType<typeof tablesThroughLogs>>;
let rejects: unknown[];
beforeAll(async () => {
  ({ lake: base } = await fullLake());
  [whole, rejects] = [await tablesThroughLogs(base), await base.rejects()];
});

const matching = (pattern: RegExp) => async () => (await keysOf(base)).find((key) => pattern.test(key));
const stateOf = (version: number) => async () => (await readEntry(base.storage, version)).stateKey;
const current = (table: "flights" | "route_stats", month: string) => async () =>
  (await dataKeys(base, table, month))[0];
async function summary() {
  const { revision } = (await openLake(base.storage)).state.months["2023-01"];
  return (await keysOf(base)).find((key) => key.includes(`/summaries/${revision}/`));
}

/** Each kind of file, and the words that name what may be lost with it. */
const KINDS: [string, () => Promise<string | undefined>, string?][] = [
  ["format file", matching(/format\.json/)],
  ["first journal entry", matching(/journal\/0+\.json/), "The summary of run"],
  ["newest journal entry", matching(/journal\/0+1\.json/), "The summary of run"],
  ["first state", stateOf(0)],
  ["newest state", stateOf(1)],
  ["first Delta commit", matching(/^airports\/_delta_log\/0+\.json/)],
  ["newest Delta commit", matching(/^flights\/_delta_log\/0+1\.json/)],
  ["summary", summary],
  ["lookup table", matching(/^carriers\/part-/)],
  ["file of lookup facts", matching(/\/facts\.json/), "which file each lookup row came from"],
  ["file of rejects", matching(/\/rejects\//), "set aside from"],
  ["file of route_stats", current("route_stats", "2023-01")],
  ["file of BTS's flights", current("flights", "2023-02")],
  ["file of corrected flights", current("flights", "2023-01"), "correction.csv"],
];

test.each(KINDS.flatMap(([kind, ...rest]) => Object.keys(HARMS).map((way) => [kind, way, ...rest] as const)))(
  "the %s is %s: verify names it, and repair keeps all that it does not name as lost",
  async (kind, way, find, words = undefined) => {
    const lake = await copyOf(base);
    const key = (await find()) as string;
    harm(lake, key, HARMS[way]);
    // The name of a missing summary's file depends on the version that wrote it.
    const name = kind === "summary" ? key.replace(/[^/]+$/, "") : key;
    const problems = (await problemsOf(lake)).map(({ where, problem }) => `${where} ${problem}`);
    expect(problems).toEqual([expect.stringContaining(name)]);

    const { lost } = await repaired(lake);
    expect(lost).toEqual(words ? [expect.stringContaining(words)] : []);
    expect(await lake.rejects()).toEqual(kind === "file of rejects" ? [] : rejects);
    const tables = await tablesThroughLogs(lake);
    if (words !== "correction.csv") return expect(tables).toEqual(whole);
    const delays = "SELECT month, count(*) AS flights, sum(arr_delay) AS delay FROM flights GROUP BY ALL ORDER BY ALL";
    expect((await lake.sql(delays)).map(Object.values)).toEqual([
      [1, 3, 0],
      [2, 5, 0],
    ]);
  },
);

test("100 flipped bits, spread over every file that holds data or a record, are all seen", async () => {
  const lake = await copyOf(base);
  // The notes of BTS's editions only save a download, and one that is wrong is passed over.
  const keys = (await keysOf(lake)).filter((key) => !key.startsWith("raw/downloads/"));
  const unseen: string[] = [];
  for (let flip = 0; flip < 100; flip++) {
    const key = keys[flip % keys.length];
    const path = join(lake.path, key);
    const bytes = readFileSync(path);
    // Multiples of the golden ratio spread evenly, and the same way each time.
    flipAt(((flip + 1) * 0.6180339887) % 1)(path);
    const said = await verify(lake.context, lake.storage).then(
      ({ problems, notes }) => JSON.stringify([problems, notes]),
      String,
    );
    if (!said.includes(key)) unseen.push(`${key}, flip ${flip}: ${said}`);
    rmSync(path);
    writeFileSync(path, bytes);
  }
  expect([unseen, await problemsOf(lake)]).toEqual([[], []]);
});
