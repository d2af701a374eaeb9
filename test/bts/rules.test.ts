import { expect, onTestFinished, test, vi } from "vitest";
import { newMeter } from "../../src/bts/meter.js";
import { isForForm, latestCandidates, whyUnpublished } from "../../src/bts/months.js";
import { isBtsItself, totalsUrl } from "../../src/bts/site.js";
import { progressDisplay } from "../../src/cli/progress.js";

/** What can be told with no server. */

const NOW = "2026-08";

test("latest looks back a year at BTS itself, and to the start at a mirror", () => {
  const hosts = ["https://transtats.bts.gov/", "https://WWW.transtats.bts.gov/", "http://127.0.0.1:1/bts.gov/"];
  expect(hosts.map(isBtsItself)).toEqual([true, true, false]);
  const atBts = latestCandidates(true, NOW);
  expect([atBts.length, atBts[0], atBts.at(-1)]).toEqual([12, "2026-07", "2025-08"]);
  expect(latestCandidates(false, NOW).at(-1)).toBe("1987-10");
});

test("the form is for months that ended over half a year ago, and only a recent month is weeks away", () => {
  expect(["2026-01", "2026-02"].map((month) => isForForm(month, NOW))).toEqual([true, false]);
  const isWeeksAway = (month: string) => whyUnpublished(month, NOW).includes("weeks");
  expect(["2026-09", "2026-06", "2026-05", "2015-01"].map(isWeeksAway)).toEqual([true, true, false, false]);
});

test("the totals are asked for in BTS's own spelling", () => {
  expect(new URL(totalsUrl("2020-08", "2021-01")).searchParams.get("8n4")).toBe(
    "9ur4r Brn4z106u or69rr0 FHFHL NaQ FHFIG",
  );
});

test("a terminal and a log both get bytes, rate and time left, and the log gets a line each half minute", () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const written = { terminal: [], log: [] };
  const displays = [
    progressDisplay({ isTTY: true, columns: 80, write: (text) => written.terminal.push(text) }),
    progressDisplay({ write: (text) => written.log.push(text) }),
  ];
  const meter = newMeter(12);
  const file = meter.open(true);
  file.begin({ size: 27e6, done: 0, canResume: true });
  for (let seconds = 1; seconds <= 31; seconds++) {
    vi.advanceTimersByTime(1000);
    file.add(60_000);
    for (const display of displays) display.show({ phase: "download", ...meter.read() });
  }
  expect(written.log).toEqual([
    "Downloading: 60 KB of 324 MB, 60 KB/s, 1 h 30 min left, 0 of 12 files\n",
    "Downloading: 1.9 MB of 324 MB, 60 KB/s, 89 min left, 0 of 12 files\n",
  ]);
  expect(written.terminal.at(-1)).toMatch(/Downloading ░+ 1\.9 MB of 324 MB, 60 KB\/s, 89 min left, 0 of 12 files$/);
});
