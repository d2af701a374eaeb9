import { once } from "node:events";
import { createReadStream } from "node:fs";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { settingsOf } from "../infra/settings.js";
import { startMiniStack } from "../scripts/ministack.js";
import { recordS3 } from "../scripts/s3-recorder.js";
import { sum } from "../src/base/collections.js";
import { LOOKUP_KEYS } from "../src/bts/site.js";
import type { Step } from "../src/remote/names.js";
import { openStorage } from "../src/storage/open.js";
import { printEstimate } from "./cost-estimate.js";
import {
  BENCH_FOLDER,
  benchMonths,
  copyTo,
  csvQuery,
  FIRST_MONTH,
  FLIGHTS_PER_MONTH,
  keptFile,
  monthFiles,
  monthQuery,
} from "./data.js";
import { machine, round } from "./measure.js";
import { type Call, prepareSteps, RAW_URL } from "./steps.js";

/** Measures the Lambda handlers on one full-size BTS archive, and estimates what AWS would charge. */

/** Two runs of small months show how the steps that see every month grow with their number. */
const SMALL = { flights: 20_000, counts: [1, 25] } as const;

const LOOKUP_ROWS: Record<string, string> = {
  [LOOKUP_KEYS.L_UNIQUE_CARRIERS]: "AA,American Airlines Inc.\nDL,Delta Air Lines Inc.\n",
  [LOOKUP_KEYS.L_AIRPORT_ID]: '13851,"Oklahoma City, OK: Will Rogers"\n',
  [LOOKUP_KEYS.L_AIRPORT]: 'OKC,"Oklahoma City, OK: Will Rogers"\n',
};

function smallMonths(count: number): Promise<string> {
  const months = benchMonths(count).map((month) => csvQuery(monthQuery(month, SMALL.flights)));
  return keptFile(`${count}-small-months.csv`, (db, path) => copyTo(db, months.join(" UNION ALL "), path));
}

const bytesIn = async (url: string): Promise<number> =>
  sum(await (await openStorage(url)).list(""), ({ size }) => size);

/** A month's map is the last, after the lookups'. */
const lastOf = (calls: Call[], step: Step): Call => calls.findLast((call) => call.step === step) as Call;

const [archive = ""] = await monthFiles("zip", 1);
const settings = settingsOf({}, "flightlake");
const folder = await mkdtemp(join(BENCH_FOLDER, "bundle-"));
const emulator = await startMiniStack();
const recorder = await recordS3(emulator.endpoint);
const bts = createServer(({ url = "" }, response) => {
  const rows = LOOKUP_ROWS[url.split("=")[1] ?? ""];
  if (rows) response.end(`Code,Description\n${rows}`);
  else createReadStream(archive).pipe(response);
}).listen(0, "127.0.0.1");
await once(bts, "listening");
Object.assign(process.env, emulator.env, {
  FLIGHTLAKE_BTS_URL: `http://127.0.0.1:${(bts.address() as AddressInfo).port}`,
});

try {
  const run = await prepareSteps(folder, recorder, settings);
  const lake = "s3://lakes/full";
  const first = await run(lake, { bts: FIRST_MONTH }, FLIGHTS_PER_MONTH);
  const again = await run(lake, { bts: FIRST_MONTH }, 0);
  const storedBytes =
    (await bytesIn(`${lake}/flights`)) +
    (await bytesIn(`${lake}/route_stats`)) +
    (await bytesIn(`${lake}/_flightlake`)) +
    (await bytesIn(RAW_URL));
  const small: Call[][] = [];
  for (const count of SMALL.counts) {
    await (await openStorage(RAW_URL)).write(`${count}.csv`, await readFile(await smallMonths(count)));
    small.push(await run(`s3://lakes/small-${count}`, { inputs: [`${RAW_URL}/${count}.csv`] }, count * SMALL.flights));
  }

  const calls = {
    plan: lastOf(first, "plan"),
    download: lastOf(first, "download"),
    "map, a lookup": first.find(({ step }) => step === "map") as Call,
    "map, a new month": lastOf(first, "map"),
    "map, an unchanged month": lastOf(again, "map"),
    gather: lastOf(first, "gather"),
    reduce: lastOf(first, "reduce"),
    commit: lastOf(first, "commit"),
    publish: lastOf(first, "publish"),
  };
  console.log(`Measured on ${machine()}, with S3 and BTS on loopback.`);
  console.log(
    `One synthetic ${FLIGHTS_PER_MONTH}-flight month as BTS's zip; every call is a new process on the bundle.`,
  );
  const rows = Object.entries(calls).map(([name, call]) => [
    name,
    {
      "cold start s": round(call.startSeconds),
      "call s": round(call.seconds),
      "CPU s": round(call.cpuSeconds),
      "peak MB": call.peakMb,
      GET: call.gets,
      PUT: call.puts,
    },
  ]);
  console.table(Object.fromEntries(rows));
  const growth = (step: Step, amountOf: (call: Call) => number): number => {
    const [few = 0, many = 0] = small.map((each) => amountOf(lastOf(each, step)));
    return Math.max(0, many - few) / (SMALL.counts[1] - SMALL.counts[0]);
  };
  printEstimate({ calls, growth, storedBytes }, settings);
} finally {
  bts.close().closeAllConnections();
  recorder.stop();
  await emulator.stop();
  await rm(folder, { recursive: true, force: true });
}
