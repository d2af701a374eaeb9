import { sum } from "../../base/collections.js";
import type { ByteRange } from "../../storage/storage.js";
import { BadResponse, badStatus, type Reply, request, WebPage, withTries } from "../http.js";
import { checkZip, isWebPage } from "./check.js";
import { type Edition, editionOf, isSameEdition } from "./edition.js";
import { partialFile } from "./partial.js";
import type { Fetched } from "./raw-folder.js";
import { saveWhole, type Transfer } from "./transfer.js";

/** Fetches what is missing of an archive by ranges, over its own connection and any that no other file needs. */

/** A smaller range is not worth a request. */
const LEAST_RANGE_BYTES = 16 * 1024;

/** The file is not the edition that was asked for. */
class Changed extends Error {}

function divide(gaps: readonly ByteRange[], connections: number): ByteRange[] {
  const share = Math.max(LEAST_RANGE_BYTES, Math.ceil(sum(gaps, ({ start, end }) => end - start) / connections));
  return gaps.flatMap(({ start, end }) =>
    Array.from({ length: Math.ceil((end - start) / share) }, (_, index) => ({
      start: start + index * share,
      end: Math.min(end, start + (index + 1) * share),
    })),
  );
}

function headersFor({ start, end }: ByteRange, { etag, lastModified }: Edition): Record<string, string> {
  // HTTP allows no weak tag here.
  const validator = etag && !etag.startsWith("W/") ? etag : lastModified;
  return { range: `bytes=${start}-${end - 1}`, ...(validator && { "if-range": validator }) };
}

async function assertIsRange(reply: Reply, { start }: ByteRange, edition: Edition): Promise<void> {
  // Status 200 brings a new edition, or else an error page, which says nothing against the bytes so far.
  const head = reply.status === 200 && (await reply.body[Symbol.asyncIterator]().next()).value;
  if (head && isWebPage(head)) throw new WebPage();
  if ([200, 404, 416].includes(reply.status)) throw new Changed();
  if (reply.status !== 206) throw badStatus(reply);
  const startsRight = reply.headers.get("content-range")?.startsWith(`bytes ${start}-`);
  if (!startsRight || isSameEdition(editionOf(reply), edition) === false) throw new Changed();
}

/** Undefined if the file changed on the way. A server that offers no ranges sends the whole file, which is taken. */
export async function fetchByRanges(
  transfer: Transfer,
  edition: Edition & { size: number },
): Promise<Fetched | undefined> {
  const { file, path, raw, connections, meter, patience } = transfer;
  const partial = partialFile(raw.storage, raw.partialFolder(file), edition);
  const waiting = divide(await partial.gaps(), connections.count);
  const missing = sum(waiting, ({ start, end }) => end - start);
  const resuming = { size: edition.size, done: edition.size - missing, canResume: true };
  meter.begin(resuming);
  // The first failure stops the other ranges, and is the reason given.
  const failure = new AbortController();
  const options = {
    patience,
    signal: AbortSignal.any([failure.signal, ...(transfer.signal ? [transfer.signal] : [])]),
  };
  const working: Promise<void>[] = [];
  let offersRanges = false;
  let whole: Fetched | undefined;

  /** Moves `range.start` on as bytes arrive. */
  async function receive(range: ByteRange, reply: Reply, madeProgress: () => void): Promise<void> {
    if (reply.status === 200 && !offersRanges) {
      await saveWhole(transfer, reply);
      await checkZip(path);
      whole = { path, edition: editionOf(reply) };
      return;
    }
    await assertIsRange(reply, range, edition);
    if (!offersRanges) {
      offersRanges = true;
      // An earlier try may have taken a faulty reply for the whole file.
      meter.begin(resuming);
      borrowConnections();
    }
    async function* counted(): AsyncIterable<Uint8Array> {
      for await (const chunk of reply.body) {
        const wanted = chunk.subarray(0, range.end - range.start);
        yield wanted;
        range.start += wanted.length;
        meter.add(wanted.length);
        madeProgress();
        if (wanted.length < chunk.length) return;
      }
    }
    await partial.save(range.start, counted());
    if (range.start < range.end) throw new BadResponse("the server sent less than it was asked for");
  }

  async function takeRanges(): Promise<void> {
    while (waiting.length > 0 && !whole) {
      const range = waiting.shift() as ByteRange;
      await withTries(file.url, options, async (madeProgress) => {
        if (range.start === range.end) return;
        const headers = headersFor(range, edition);
        await request(file.url, { headers }, options, (reply) => receive(range, reply, madeProgress));
      });
    }
  }

  function work(): Promise<void> {
    const done = takeRanges().catch((error: unknown) => failure.abort(error));
    working.push(done);
    return done;
  }

  /** These queue behind the files that have not begun. One whose turn comes too late finds nothing to do. */
  function borrowConnections(): void {
    for (let count = 1; count < connections.count; count++) void connections.use(work);
  }

  await work();
  await Promise.all(working);
  if (failure.signal.reason instanceof Changed) return undefined;
  failure.signal.throwIfAborted();
  if (whole) return whole;
  if (!(await partial.assemble(path))) return undefined;
  try {
    await checkZip(path);
    return { path, edition };
  } catch (error) {
    await partial.discard();
    if (error instanceof BadResponse) return undefined;
    throw error;
  }
}
