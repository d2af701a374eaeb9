import type { Settings } from "../infra/settings.js";
import { sum } from "../src/base/collections.js";
import type { Step } from "../src/remote/names.js";
import type { Call } from "./steps.js";

/** From measured calls to dollars and minutes. */

export interface Measurements {
  calls: Record<Exclude<Step, "map"> | `map, ${"a lookup" | "a new month" | "an unchanged month"}`, Call>;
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

const MONTHS = 465;
const MB_A_VCPU = 1769;
/** The parent's nine states with its start, and a child's one with its start and end. */
const TRANSITIONS = { parent: 10, child: 3 };

/** So many calls of one kind. */
type Batch = [count: number, call: Call];

export function printEstimate({ calls, growth, storedBytes }: Measurements, settings: Settings): void {
  const perSecond = (settings.memoryMb / 1024) * PRICES.gbSecond[settings.architecture];
  // A function may have fewer CPUs than this machine.
  const secondsOf = (call: Call): number =>
    call.startSeconds + Math.max(call.seconds, (call.cpuSeconds * MB_A_VCPU) / settings.memoryMb);

  function overAllMonths(step: "gather" | "commit" | "publish"): Batch {
    const grown = { ...calls[step] };
    for (const field of ["seconds", "cpuSeconds", "gets", "puts"] as const)
      grown[field] += (MONTHS - 1) * growth(step, (call) => call[field]);
    return [1, grown];
  }

  const start: Batch[] = [
    [1, calls.plan],
    [3, calls["map, a lookup"]],
  ];
  // The monthly run checks the latest three months, of which one is new, and reports on them all.
  const monthly: Batch[] = [
    ...start,
    [1, calls["map, a new month"]],
    [2, calls["map, an unchanged month"]],
    [1, calls.gather],
    [1, calls.reduce],
    [1, calls.commit],
    overAllMonths("publish"),
  ];
  const backfill: Batch[] = [
    ...start,
    [MONTHS, calls["map, a new month"]],
    overAllMonths("gather"),
    [MONTHS, calls.reduce],
    overAllMonths("commit"),
    overAllMonths("publish"),
  ];

  function costOf(batches: Batch[]): Record<string, string> {
    const total = (amountOf: (call: Call) => number): number => sum(batches, ([count, call]) => count * amountOf(call));
    const children = total(({ step }) => Number(step === "map" || step === "reduce"));
    const parts = {
      Lambda: total(secondsOf) * perSecond,
      "Step Functions": (TRANSITIONS.parent + children * TRANSITIONS.child) * PRICES.transition,
      "S3 requests": total(({ gets, puts }) => gets * PRICES.get + puts * PRICES.put),
    };
    const all = { ...parts, total: sum(Object.values(parts), (part) => part) };
    return Object.fromEntries(Object.entries(all).map(([name, dollars]) => [name, `$${dollars.toFixed(4)}`]));
  }
  const minutesAt = (concurrency: number): string =>
    (sum(backfill, ([count, call]) => Math.ceil(count / concurrency) * secondsOf(call)) / 60).toFixed(1);
  const storedGb = (MONTHS * storedBytes) / 2 ** 30;

  console.log(
    `\nESTIMATE, not a bill: ${settings.memoryMb} MB on ${settings.architecture}, us-east-1 prices, no free tier.`,
  );
  console.table({ "a monthly run": costOf(monthly), [`a backfill of ${MONTHS} months`]: costOf(backfill) });
  console.log(`The backfill takes ${minutesAt(10)} min at a concurrency of 10, and ${minutesAt(MONTHS)} min at ${MONTHS}.
Keeping its tables and archives, ${storedGb.toFixed(1)} GB, costs $${(storedGb * PRICES.gbMonth).toFixed(2)} a month.
Waiting for BTS is extra: $${(60 * perSecond).toFixed(4)} for each minute that one file takes, and by default the stack
downloads ${settings.downloadConcurrency} files at once.

It assumes that a Lambda CPU is as fast as one here and S3 as quick as loopback, that every call is a cold start, and that
every month is full size. Gather, commit and publish grow in a straight line, as measured on small months.
It leaves out the time Lambda takes to fetch code and Step Functions to start children, and the charges for /tmp,
invocations, logs, metrics, alarms, the dashboard and Athena.`);
}
