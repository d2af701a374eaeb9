import { DOWNLOAD_MEMORY_MB } from "../infra/functions.js";
import type { Settings } from "../infra/settings.js";
import { sum } from "../src/base/collections.js";
import { HOLD } from "../src/bts/download/partial.js";
import { inUnits } from "../src/bts/meter.js";
import { PROGRESS_WRITTEN_MS } from "../src/pipeline/sources/downloads.js";
import type { Step } from "../src/remote/names.js";
import type { Call } from "./steps.js";

/** From measured calls to dollars and hours. */

type CallName =
  | Exclude<Step, "map" | "download">
  | `download, ${"a new month" | "an unchanged month"}`
  | `map, ${"a lookup" | "a new month" | "an unchanged month"}`
  | "publish, reconciling";

export interface Measurements {
  calls: Record<CallName, Call>;
  /** What each further month adds to a step that sees them all. */
  growth(step: Step, amountOf: (call: Call) => number): number;
  /** One month in the lake, with its archive. */
  storedBytes: number;
}

/** US dollars in us-east-1, with no free tier. Check them against AWS's price lists. */
const PRICES = {
  gbSecond: { arm64: 0.0000133334, x64: 0.0000166667 },
  transition: 0.025 / 1000,
  put: 0.005 / 1000,
  get: 0.0004 / 1000,
  gbMonth: 0.023,
};

/** From 1987-10 to 2026-06, and those of them from 2003-06 on. */
const MONTHS = { all: 465, withTotals: 277 };
/** What BTS sends for one month. The synthetic archive is not of quite this size. */
const BYTES = { archive: 27e6, totals: 1e6 / 12 };
/** Of one connection to BTS, as users report them: slow, fast, and the fastest of all. */
const BYTES_PER_SECOND = [60e3, 200e3, 1500e3];
const MB_A_VCPU = 1769;
/** How long one call of the download function works. */
const DOWNLOAD_CALL_SECONDS = 825;
/** The parent's states with its start, a turn of its download loop, and a child's one state with its start and end. */
const TRANSITIONS = { parent: 12, download: 2, child: 3 };
const AMOUNTS = ["seconds", "cpuSeconds", "gets", "puts"] as const;

/** So many calls of one kind. */
type Batch = [count: number, call: Call];

export function printEstimate({ calls, growth, storedBytes }: Measurements, settings: Settings): void {
  const connections = settings.downloadConcurrency;
  const memoryOf = ({ step }: Call): number => (step === "download" ? DOWNLOAD_MEMORY_MB : settings.memoryMb);
  // A function may have fewer CPUs than this machine.
  const secondsOf = (call: Call): number =>
    call.startSeconds + Math.max(call.seconds, (call.cpuSeconds * MB_A_VCPU) / memoryOf(call));

  function adding(call: Call, more: (amount: (typeof AMOUNTS)[number]) => number): Call {
    return { ...call, ...Object.fromEntries(AMOUNTS.map((amount) => [amount, call[amount] + more(amount)])) };
  }

  const overAllMonths = (step: "gather" | "commit" | "publish"): Call =>
    adding(calls[step], (amount) => (MONTHS.all - 1) * growth(step, (call) => call[amount]));

  /** The calls that download so many months. A slow download stores its bytes and its progress as it goes. */
  function downloading(months: number, speed: number): Batch {
    const waiting = (months * BYTES.archive) / (connections * speed);
    const pieces = (connections * waiting * 1000) / HOLD.ms;
    const one = calls["download, a new month"];
    const checking = (months * one.cpuSeconds * MB_A_VCPU) / DOWNLOAD_MEMORY_MB;
    const extra = {
      seconds: waiting + checking,
      cpuSeconds: 0,
      gets: pieces,
      puts: pieces + (waiting * 1000) / PROGRESS_WRITTEN_MS,
    };
    const count = Math.ceil(extra.seconds / DOWNLOAD_CALL_SECONDS);
    const shares = AMOUNTS.map((amount) => [amount, (months * one[amount] + extra[amount]) / count]);
    return [count, { ...one, ...Object.fromEntries(shares) }];
  }

  function publishing(reconciled: number, speed: number): Batch {
    const waiting = (reconciled * BYTES.totals) / (Math.min(connections, Math.ceil(reconciled / 12)) * speed);
    const call = adding(
      overAllMonths("publish"),
      (amount) => reconciled * Math.max(0, calls["publish, reconciling"][amount] - calls.publish[amount]),
    );
    return [1, { ...call, seconds: call.seconds + waiting }];
  }

  const start: Batch[] = [
    [1, calls.plan],
    [3, calls["map, a lookup"]],
  ];
  // The monthly run checks the latest three months, of which one is new, and reports on them all.
  const monthly = (speed: number): Batch[] => [
    ...start,
    downloading(1, speed),
    [2, calls["download, an unchanged month"]],
    [1, calls["map, a new month"]],
    [2, calls["map, an unchanged month"]],
    [1, calls.gather],
    [1, calls.reduce],
    [1, calls.commit],
    publishing(1, speed),
  ];
  const backfill = (speed: number): Batch[] => [
    ...start,
    downloading(MONTHS.all, speed),
    [MONTHS.all, calls["map, a new month"]],
    [1, overAllMonths("gather")],
    [MONTHS.all, calls.reduce],
    [1, overAllMonths("commit")],
    publishing(MONTHS.withTotals, speed),
  ];

  const isChild = ({ step }: Call): boolean => step === "map" || step === "reduce";
  const isDownload = ({ step }: Call): boolean => step === "download";
  const lambdaCost = (call: Call): number =>
    secondsOf(call) * (memoryOf(call) / 1024) * PRICES.gbSecond[settings.architecture];

  function estimate(batches: Batch[]): Record<string, string> {
    const total = (amountOf: (call: Call) => number): number => sum(batches, ([count, call]) => count * amountOf(call));
    const transitions = total((call) =>
      isChild(call) ? TRANSITIONS.child : isDownload(call) ? TRANSITIONS.download : 0,
    );
    const parts = {
      "Lambda, downloading": total((call) => (isDownload(call) ? lambdaCost(call) : 0)),
      "Lambda, loading": total((call) => (isDownload(call) ? 0 : lambdaCost(call))),
      "Step Functions": (TRANSITIONS.parent + transitions) * PRICES.transition,
      "S3 requests": total(({ gets, puts }) => gets * PRICES.get + puts * PRICES.put),
    };
    const all = { ...parts, total: sum(Object.values(parts), (part) => part) };
    const minutes =
      sum(batches, ([count, call]) => Math.ceil(count / (isChild(call) ? settings.concurrency : 1)) * secondsOf(call)) /
      60;
    return {
      ...Object.fromEntries(Object.entries(all).map(([name, dollars]) => [name, `$${dollars.toFixed(4)}`])),
      time: minutes < 90 ? `${minutes.toFixed(1)} min` : `${(minutes / 60).toFixed(1)} h`,
    };
  }

  const runs = Object.entries({ "a monthly run": monthly, [`${MONTHS.all} months`]: backfill });
  const rows = runs.flatMap(([name, batchesAt]) =>
    BYTES_PER_SECOND.map((speed) => [`${name} at ${inUnits(speed)}/s`, estimate(batchesAt(speed))]),
  );
  const storedGb = (MONTHS.all * storedBytes) / 2 ** 30;

  console.log(`\nESTIMATE, not a bill: ${settings.memoryMb} MB on ${settings.architecture} and ${DOWNLOAD_MEMORY_MB} MB to download,
${settings.concurrency} functions at once, ${connections} connections to BTS at the speed shown for each, us-east-1 prices, no free tier.`);
  console.table(Object.fromEntries(rows));
  console.log(`Keeping the tables and archives, ${storedGb.toFixed(1)} GB, costs $${(storedGb * PRICES.gbMonth).toFixed(2)} a month.

It assumes that a Lambda CPU is as fast as one here and S3 as quick as loopback, that every call is a cold start, that
every month is full size and an archive of ${inUnits(BYTES.archive)}, and that no bytes arrive while one is being checked.
Gather, commit and publish grow in a straight line, as measured on small months.
It leaves out the time that BTS's form takes to make a zip, Lambda to fetch code and Step Functions to start children,
and the charges for /tmp, invocations, logs, metrics, alarms, the dashboard and Athena.`);
}
