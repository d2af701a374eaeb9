import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:https";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { sum } from "../../src/base/collections.js";
import { monthRange } from "../../src/base/months.js";
import { monthFile } from "../../src/bts/site.js";
import { downloadKeys } from "../../src/pipeline/sources/downloads.js";
import { download } from "../../src/pipeline/steps/download.js";
import { plan } from "../../src/pipeline/steps/plan.js";
import { folderStorage } from "../../src/storage/folder.js";
import { readJson } from "../../src/storage/json.js";
import { monthsAgo, useBts } from "../support/bts.js";
import { finished, startCli } from "../support/cli.js";
import { tempFolder } from "../support/files.js";
import { flights } from "../support/flights.js";

/** The plan and download steps alone, which load nothing: what is asked of BTS, and what ends up in raw/. */

const MONTH = "2023-01";
const LARGE = 200_000;

async function setUp(manner?: Parameters<typeof useBts>[0]) {
  const bts = await useBts(manner);
  const lake = folderStorage(tempFolder());
  const context = { lake, scratch: tempFolder(), patience: { idleMs: 5000, backoffMs: 2 } };
  const bytesIn = async (folder: string) => sum(await lake.list(folder), ({ size }) => size);

  /** Gives a month's bytes as they are kept, or why there are none. */
  async function outcome(runId: string, month: string) {
    const receipt = await readJson(lake, downloadKeys.receipt({ ...monthFile(month), runId }));
    return receipt?.key ? lake.read(receipt.key) : receipt;
  }

  async function get(spec = MONTH, request = {}, options = {}) {
    const before = bts.sent.bytes;
    const { runId } = await plan(context, { bts: spec, ...request });
    await download(context, { runId }, options);
    const of = (month: string) => outcome(runId, month);
    return { of, kept: await of(/^\d/.test(spec) ? spec.slice(0, 7) : MONTH), sent: bts.sent.bytes - before };
  }
  return { bts, lake, context, get, outcome, bytesIn };
}

const isSame = (kept, published: Buffer) => Buffer.isBuffer(kept) && kept.equals(published);

describe("connections", () => {
  test.each([
    [undefined, 4],
    [1, 1],
    [8, 8],
  ])("with %s asked for, one month comes in ranges over %i, and no byte twice", async (connections, most) => {
    const { bts, get, bytesIn } = await setUp({ together: most, bytesPerSecond: 400_000 });
    const published = bts.publish(MONTH, 3, 40_000 * most);
    const { kept, sent } = await get(MONTH, { connections });
    expect([isSame(kept, published), sent, bts.connections.most]).toEqual([true, published.length, most]);
    expect(bts.requests.filter((name) => name === MONTH)).toHaveLength(most);
    expect(await bytesIn("raw/downloads/partial/")).toBe(0);
  });

  test.each([true, false])("months share four (ranges: %s)", async (ranges) => {
    const { bts, get } = await setUp({ ranges, together: 4, bytesPerSecond: 400_000 });
    const published = monthRange("2023-01", "2023-06").map((month) => bts.publish(month, 3, 70_000));
    const { of, sent } = await get("2023-01..2023-06");
    expect([sent, bts.connections.most]).toEqual([sum(published, ({ length }) => length), 4]);
    expect(isSame(await of("2023-06"), published[5])).toBe(true);
  });

  test("months that end together are stored one at a time, to spare a small function's memory", async () => {
    const { bts, lake, get } = await setUp({ together: 4 });
    // More than one chunk, so that none can end before all have begun.
    for (const month of monthRange("2023-01", "2023-04")) bts.publish(month, 3, 10_000);
    const { upload } = lake;
    const uploads = { now: 0, most: 0 };
    lake.upload = async (key, path) => {
      uploads.most = Math.max(uploads.most, ++uploads.now);
      await sleep(50);
      await upload(key, path).finally(() => uploads.now--);
    };
    await get("2023-01..2023-04");
    expect(uploads.most).toBe(1);
  });

  test.each([0, 9, 1.5])("%s is wrong usage", async (connections) => {
    await expect((await setUp()).get(MONTH, { connections })).rejects.toThrow("from 1 to 8");
  });
});

describe("resuming", () => {
  test("a month arrives though every connection drops, since a try that made progress is no failure", async () => {
    const { bts, get } = await setUp({ dropAfter: 8000 });
    const published = bts.publish(MONTH, 3, LARGE);
    expect(isSame((await get()).kept, published)).toBe(true);
    expect(bts.requests.filter((name) => name === MONTH).length).toBeGreaterThan(6 * 4);
  });

  test("without ranges it cannot, and BTS's speed is named", async () => {
    const { bts, get } = await setUp({ dropAfter: 8000, ranges: false });
    bts.publish(MONTH, 3, LARGE);
    expect((await get()).kept).toEqual({
      status: "refused",
      reason: expect.stringMatching(/in 4 attempts.* 8\.0 KB of 200 KB at \S+ \w+\/s\. BTS's speed is the cause/),
    });
  });

  test.each([
    ["etag", 0],
    ["last-modified", 0],
    ["none", 1],
    ["none", 0],
  ])("a file revised midway is never a mixture (validator: %s, growing by %i)", async (validator, growth) => {
    const { bts, get, lake } = await setUp({ validator, dropAfter: 30_000 });
    const original = bts.publish(MONTH, 3, LARGE);
    let revised: Buffer;
    bts.behaviour.afterSending = () => {
      revised ??= bts.publish(MONTH, flights(3, { ARR_DELAY: 7 }), LARGE + growth);
    };
    expect(isSame((await get()).kept, revised)).toBe(true);
    expect(revised.length).toBe(original.length + growth);
    expect((await lake.list("raw/")).filter(({ key }) => /\.zip($|\/)/.test(key))).toHaveLength(1);
  });

  test("a killed backfill resumes without fetching a byte again", async () => {
    const { bts, lake, get, bytesIn } = await setUp({ stallAfter: 4.5 * LARGE });
    const published = monthRange("2023-01", "2023-07").map((month) => bts.publish(month, 3, LARGE));
    const child = startCli(["run", "--bts", "2023-01..2023-07", "--lake", lake.url], { env: bts.env });
    onTestFinished(() => child.kill("SIGKILL"));
    const ended = finished(child);
    const onDisk = async () => sum(await lake.list("raw/"), ({ key, size }) => (/\.zip($|\/)/.test(key) ? size : 0));
    const hasStalled = async () => bts.sent.bytes >= 4.5 * LARGE && (await onDisk()) === bts.sent.bytes;
    await vi.waitUntil(hasStalled, { timeout: 60_000, interval: 200 });
    child.kill("SIGKILL");
    await ended;
    expect(await bytesIn("raw/downloads/partial/")).toBeGreaterThan(0);

    bts.behaviour.stallAfter = Number.POSITIVE_INFINITY;
    const { of } = await get("2023-01..2023-07");

    expect(bts.sent.bytes).toBe(sum(published, ({ length }) => length));
    for (const [index, bytes] of published.entries()) expect(isSame(await of(`2023-0${index + 1}`), bytes)).toBe(true);
  });

  test("a month that needs more than one call's time arrives over several", async () => {
    const { bts, context, outcome } = await setUp({ stallAfter: LARGE / 2 });
    const published = bts.publish(MONTH, 3, LARGE);
    const { runId } = await plan(context, { bts: MONTH });
    expect(await download(context, { runId }, { deadline: Date.now() + 4000 })).toEqual({ left: 1 });
    bts.behaviour.stallAfter = Number.POSITIVE_INFINITY;
    expect(await download(context, { runId })).toEqual({ left: 0 });
    expect([isSame(await outcome(runId, MONTH), published), bts.sent.bytes]).toEqual([true, published.length]);
  });

  test("without ranges, a month that fills two whole calls is refused for BTS's speed", async () => {
    const { bts, context, outcome } = await setUp({ ranges: false, bytesPerSecond: 10_000 });
    bts.publish(MONTH, 3, LARGE);
    const { runId } = await plan(context, { bts: MONTH });
    const call = () => download(context, { runId }, { deadline: Date.now() + 4000 });
    expect([await call(), await call()]).toEqual([{ left: 1 }, { left: 0 }]);
    expect((await outcome(runId, MONTH)).reason).toMatch(/function's time: .* of 200 KB .*BTS's speed is the cause/);
  });

  test("a file that is revised before each call ends is refused, so that the calls do end", async () => {
    const { bts, context, outcome } = await setUp();
    const { runId } = await plan(context, { bts: MONTH, connections: 1 });
    context.patience.idleMs = 120_000;
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"], shouldAdvanceTime: true });
    onTestFinished(() => void vi.useRealTimers());
    let [calls, left] = [0, 1];
    while (left > 0 && ++calls < 8) {
      bts.publish(MONTH, 3, 40_000);
      bts.behaviour.stallAfter = bts.sent.bytes + 30_000;
      // The call's time is up once most of the file has come.
      const onProgress = ({ done }) => done > 30_000 && vi.advanceTimersByTime(60_000);
      ({ left } = await download(context, { runId }, { deadline: Date.now() + 60_000, onProgress }));
    }
    expect(await outcome(runId, MONTH)).toEqual({
      status: "refused",
      reason: expect.stringContaining("keeps changing"),
    });
  });

  test("web pages between the tries of a download cost none of its bytes", async () => {
    const { bts, get } = await setUp({ dropAfter: 16_384 });
    const published = bts.publish(MONTH, 3, 100_000);
    bts.fail(MONTH, "page", 1);
    bts.behaviour.afterSending = () => bts.fail(MONTH, "page", 1);
    const seen = [];
    const { kept } = await get(MONTH, { connections: 1 }, { onProgress: (progress) => seen.push(progress) });
    expect(isSame(kept, published)).toBe(true);
    // The rest are the three lookups.
    expect(seen.at(-1).done - published.length).toBeLessThan(500);
  });

  test("a call that has filled its disk leaves the other months to the next", async () => {
    const { bts, context } = await setUp();
    for (const month of monthRange("2023-01", "2023-03")) bts.publish(month, 3, 10_000);
    const { runId } = await plan(context, { bts: "2023-01..2023-03", connections: 1 });
    const call = () => download(context, { runId }, { roomBytes: 15_000 });
    expect([await call(), await call()]).toEqual([{ left: 1 }, { left: 0 }]);
  });
});

describe("fetching nothing twice", () => {
  test.each(["etag", "last-modified", "none"])(
    "with the validator %s, only a revision or force fetches",
    async (validator) => {
      const { bts, get } = await setUp({ validator });
      const first = bts.publish(MONTH);
      await get();
      bts.requests.length = 0;
      expect([isSame((await get()).kept, first), bts.requests]).toEqual([true, []]);
      expect((await get(MONTH, { force: true })).sent).toBe(first.length);
      const revised = bts.publish(MONTH, 30);
      expect(isSame((await get()).kept, revised)).toBe(true);
    },
  );

  test("a validator shows a revision of the same size", async () => {
    const { bts, get } = await setUp();
    bts.publish(MONTH, flights(1, { ARR_DELAY: 1 }), 9);
    await get();
    const revised = bts.publish(MONTH, flights(1, { ARR_DELAY: 2 }), 9);
    expect(isSame((await get()).kept, revised)).toBe(true);
  });

  test("a server that refuses HEAD is left as soon as its headers show no change", async () => {
    const { bts, get } = await setUp({ head: false });
    const published = bts.publish(MONTH, 3, LARGE);
    await get();
    bts.behaviour.bytesPerSecond = 1000;
    const { kept, sent } = await get();
    expect([isSame(kept, published), sent < LARGE / 10]).toEqual([true, true]);
  });

  test("a copy that an earlier release kept is reused, and a damaged one is fetched again", async () => {
    const { bts, lake, get } = await setUp();
    const published = bts.publish(MONTH);
    await get();
    await lake.remove((await lake.list("raw/downloads/")).map(({ key }) => key));
    expect((await get()).sent).toBe(0);
    const { key } = (await lake.list("raw/bts/")).find(({ key }) => key.endsWith(".zip"));
    await lake.write(key, Buffer.alloc(published.length));
    expect(isSame((await get()).kept, published)).toBe(true);
  });
});

describe("faults", () => {
  test.each(["page", "short file", "wrong byte", "cut connection", "silence", "outage"])(
    "after one %s the month is asked for again",
    async (fault) => {
      const { bts, get, context } = await setUp();
      if (fault === "silence") context.patience.idleMs = 1000;
      const published = bts.publish(MONTH);
      bts.fail(MONTH, fault, 1);
      expect(isSame((await get()).kept, published)).toBe(true);
    },
  );

  test("a lookup that is cut short is asked for again, though the cut looks like its end", async () => {
    const { bts, lake, get } = await setUp();
    bts.publish(MONTH);
    bts.fail("L_UNIQUE_CARRIERS", "no size and an early end", 1);
    await get();
    const kept = (await lake.list("raw/bts/")).filter(({ key }) => key.includes("L_UNIQUE_CARRIERS"));
    expect(kept).toHaveLength(1);
    expect(String(await lake.read(kept[0].key))).toContain('"Endeavor Air Inc."');
  });

  test.each([
    ["page", "a web page in place of the file"],
    ["labelled page", "a web page in place of the file"],
    ["short file", "the zip is cut short"],
    ["outage", "status 503"],
  ])(
    "a month that meets the fault %j at every try is refused and not kept, and the others arrive",
    async (fault, cause) => {
      const { bts, lake, get } = await setUp();
      const [, february] = [MONTH, "2023-02"].map((month) => bts.publish(month));
      bts.fail(MONTH, fault);
      const { kept, of } = await get("2023-01..2023-02");
      expect(kept).toEqual({ status: "refused", reason: expect.stringMatching(`in 4 attempts: .*${cause}`) });
      expect(isSame(await of("2023-02"), february)).toBe(true);
      expect((await lake.list("raw/")).filter(({ key }) => key.includes("2023_1"))).toEqual([]);
    },
  );

  test.each(["page", "labelled page"])("a %s with status 200 is no published month", async (fault) => {
    const { bts, get } = await setUp();
    const published = bts.publish(monthsAgo(3));
    for (const ago of [1, 2]) bts.fail(monthsAgo(ago), fault);
    expect(isSame(await (await get("latest")).of(monthsAgo(3)), published)).toBe(true);
    expect((await get(monthsAgo(1))).kept).toMatchObject({ status: "unpublished" });
  });

  test("but pages do not make a month unpublished whose archive has been seen", async () => {
    const { bts, get } = await setUp({ labelled: true });
    const [listed, held] = [1, 2].map(monthsAgo);
    for (const month of [listed, held]) bts.publish(month);
    await get(held);
    bts.fail(listed, "page", 99);
    bts.fail(held, "labelled page");
    const { of } = await get(`${held}..${listed}`, { force: true });
    for (const month of [listed, held])
      expect(await of(month)).toEqual({ status: "refused", reason: expect.stringContaining("a web page") });
  });

  test("an archive that is corrupt on the server is fetched four times, and no more", async () => {
    const { bts, get } = await setUp();
    bts.publishCorrupt(MONTH, LARGE);
    const { kept, sent } = await get();
    expect([kept.reason, Math.round(sent / LARGE)]).toEqual([expect.stringMatching(/4 attempts.* corrupt/), 4]);
  });

  test("a certificate that is not trusted is not tried again, and has its remedy", async () => {
    const [key, cert] = ["key", "cert"].map((name) => join(tempFolder(), name));
    const flags = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=stand-in".split(" ");
    execFileSync("openssl", [...flags, "-keyout", key, "-out", cert], { stdio: "ignore" });
    const server = createServer({ key: readFileSync(key), cert: readFileSync(cert) }).listen(0, "127.0.0.1");
    await once(server, "listening");
    onTestFinished(() => void server.close());
    const { get } = await setUp();
    vi.stubEnv("FLIGHTLAKE_BTS_URL", `https://127.0.0.1:${server.address().port}`);
    expect((await get()).kept.reason).toMatch(/in 1 attempt: its certificate .*self.signed.*NODE_EXTRA_CA_CERTS/);
    await expect(get("latest")).rejects.toThrow("NODE_EXTRA_CA_CERTS");
  });
});

describe("the form", () => {
  test("is asked once for an old month with no archive, and its answer is compared by contents", async () => {
    const { bts, get } = await setUp();
    bts.publishInForm("2015-03");
    const { kept } = await get("2015-03");
    expect((await get("2015-03")).sent).toBe(0);
    const forced = await get("2015-03", { force: true });
    expect([forced.sent > 0, isSame(forced.kept, kept)]).toEqual([true, true]);
    bts.publishInForm("2015-03", 4);
    expect((await get("2015-03", { force: true })).kept.equals(kept)).toBe(false);
  });

  test("is not asked for a recent month", async () => {
    const { bts, get } = await setUp();
    bts.publishInForm(monthsAgo(6));
    expect((await get(monthsAgo(6))).kept).toEqual({
      status: "unpublished",
      reason: expect.stringContaining("overdue"),
    });
    expect(bts.requests).not.toContain("form");
  });

  test("a month that neither has is unpublished, and is not said to be weeks away", async () => {
    const { bts, get } = await setUp();
    bts.publishInForm("2015-04", []);
    const { of } = await get("2015-03..2015-04");
    for (const month of ["2015-03", "2015-04"])
      expect(await of(month)).toEqual({
        status: "unpublished",
        reason: expect.stringMatching(/^(?!.*weeks).*form gave no/),
      });
  });

  test("a fault starts it again, and one that lasts refuses the month", async () => {
    const { bts, get } = await setUp();
    bts.publishInForm("1995-06");
    bts.fail("form", "page", 2);
    expect((await get("1995-06")).kept).toBeInstanceOf(Buffer);
    bts.fail("form", "outage");
    expect((await get("1995-07")).kept).toEqual({ status: "refused", reason: expect.stringContaining("status 503") });
  });
});

test("progress is in bytes, with a rate and the time left, and ends at the total", async () => {
  const { bts, get } = await setUp({ bytesPerSecond: 60_000 });
  const published = bts.publish(MONTH, 3, LARGE);
  const seen = [];
  await get(MONTH, {}, { onProgress: (progress) => seen.push(progress) });
  const { done, total, files } = seen.at(-1);
  expect([done, files]).toEqual([total, { done: 4, total: 4 }]);
  // The rest are the three lookups.
  expect(total - published.length).toBeLessThan(500);
  expect(seen.some((each) => each.done < each.total && each.bytesPerSecond > 0 && each.secondsLeft > 0)).toBe(true);
});
