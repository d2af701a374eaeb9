import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { zipSync } from "fflate";
import { settingsOf } from "../infra/settings.js";
import { startMiniStack } from "../scripts/ministack.js";
import { recordS3 } from "../scripts/s3-recorder.js";
import { readReconciliations } from "../src/analyses/reconcile/stored.js";
import { sum } from "../src/base/collections.js";
import { openLake } from "../src/lake/journal/open.js";
import { CAUSE_COLUMNS } from "../src/models/regression-sums.js";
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
import { startMirror } from "./mirror.js";
import { type Call, prepareSteps, RAW_URL } from "./steps.js";

/** Measures the Lambda handlers on one full-size BTS archive, and estimates what AWS would charge. */

/** Two runs of small months show how the steps that see every month grow with their number. */
const SMALL = { flights: 20_000, counts: [1, 25] } as const;

/** BTS's totals for the full-size month, from the flights before they became an archive. */
function totalsZip(): Promise<string> {
  const causes = CAUSE_COLUMNS.map((column) => `sum(${column}) AS ${column}`);
  const query = `SELECT year, month, op_unique_carrier AS carrier, dest AS airport,
    count(*) AS arr_flights, count_if(arr_delay >= 15) AS arr_del15, sum(cancelled::INTEGER) AS arr_cancelled,
    sum(diverted::INTEGER) AS arr_diverted, ${causes} FROM ${monthQuery(FIRST_MONTH)} GROUP BY ALL`;
  return keptFile(`${FIRST_MONTH}-totals.zip`, async (db, path) => {
    await copyTo(db, query, path);
    await writeFile(path, zipSync({ "Airline_Delay_Cause.csv": await readFile(path) }));
  });
}

function smallMonths(count: number): Promise<string> {
  const months = benchMonths(count).map((month) => csvQuery(monthQuery(month, SMALL.flights)));
  return keptFile(`${count}-small-months.csv`, (db, path) => copyTo(db, months.join(" UNION ALL "), path));
}

const bytesIn = async (url: string): Promise<number> =>
  sum(await (await openStorage(url)).list(""), ({ size }) => size);

/** A month's map is the last, after the lookups'. */
const lastOf = (calls: Call[], step: Step): Call => calls.findLast((call) => call.step === step) as Call;

const archive = await readFile((await monthFiles("zip", 1))[0] as string);
const settings = settingsOf({}, "flightlake");
const folder = await mkdtemp(join(BENCH_FOLDER, "bundle-"));
const emulator = await startMiniStack();
const recorder = await recordS3(emulator.endpoint);
const stopMirror = await startMirror({ archive, totals: await readFile(await totalsZip()) });
Object.assign(process.env, emulator.env);

try {
  const run = await prepareSteps(folder, recorder, settings);
  const lake = "s3://lakes/full";
  const first = await run(lake, { bts: FIRST_MONTH }, FLIGHTS_PER_MONTH);
  const [reconciled] = await readReconciliations(await openLake(await openStorage(lake)));
  if (reconciled?.differenceCount !== 0)
    throw new Error(`The month is not equal to its totals: ${JSON.stringify(reconciled)}`);
  const again = await run(lake, { bts: FIRST_MONTH }, 0);
  const storedBytes =
    (await bytesIn(`${lake}/flights`)) +
    (await bytesIn(`${lake}/route_stats`)) +
    (await bytesIn(`${lake}/_flightlake`)) +
    (await bytesIn(RAW_URL));
  // A month that is loaded as a file is not reconciled, which shows what that adds.
  await (await openStorage(RAW_URL)).write("month.zip", archive);
  const asFile = await run("s3://lakes/as-file", { inputs: [`${RAW_URL}/month.zip`] }, FLIGHTS_PER_MONTH);
  const small: Call[][] = [];
  for (const count of SMALL.counts) {
    await (await openStorage(RAW_URL)).write(`${count}.csv`, await readFile(await smallMonths(count)));
    small.push(await run(`s3://lakes/small-${count}`, { inputs: [`${RAW_URL}/${count}.csv`] }, count * SMALL.flights));
  }

  const calls = {
    plan: lastOf(first, "plan"),
    "download, a new month": lastOf(first, "download"),
    "download, an unchanged month": lastOf(again, "download"),
    "map, a lookup": first.find(({ step }) => step === "map") as Call,
    "map, a new month": lastOf(first, "map"),
    "map, an unchanged month": lastOf(again, "map"),
    gather: lastOf(first, "gather"),
    reduce: lastOf(first, "reduce"),
    commit: lastOf(first, "commit"),
    publish: lastOf(asFile, "publish"),
    "publish, reconciling": lastOf(first, "publish"),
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
  stopMirror();
  recorder.stop();
  await emulator.stop();
  await rm(folder, { recursive: true, force: true });
}
