import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../base/errors.js";
import { plural } from "../base/text.js";

/** Requests to a server that is slow, has outages, and sometimes sends the wrong thing with status 200. */

export interface Patience {
  /** How long the server may be silent. A file may take any time as long as bytes keep coming. */
  idleMs: number;
  /** The first wait between tries. Each is twice the one before. */
  backoffMs: number;
}

export interface RequestOptions {
  patience?: Patience | undefined;
  signal?: AbortSignal | undefined;
}

/** Four silent tries and their waits take under nine minutes, which fits in one Lambda invocation. */
const USUAL: Patience = { idleMs: 120_000, backoffMs: 1000 };
const MOST_TRIES = 4;
const LONGEST_WAIT_MS = 60_000;
const CONNECTIONS = 2;
/** Forbidden, timed out and too many requests. These are tried again, as are all server errors. */
const TEMPORARY_STATUSES = [403, 408, 429];

/** The server turns away clients that do not look like a browser. */
const HEADERS = { "user-agent": "Mozilla/5.0 (compatible; flightlake)" };

/** A try that failed through the server's fault or the network's. */
export class BadResponse extends Error {
  /** The least wait before the next try; infinite if there is no point in one. */
  readonly waitMs: number;

  constructor(message: string, waitMs = 0) {
    super(message);
    this.waitMs = waitMs;
  }
}

let free = CONNECTIONS;
const waiting: (() => void)[] = [];

/** Runs `work` once one of the connections is free. */
async function withConnection<T>(work: () => Promise<T>): Promise<T> {
  if (free > 0) free--;
  else await new Promise<void>((resolve) => waiting.push(resolve));
  try {
    return await work();
  } finally {
    const next = waiting.shift();
    if (next) next();
    else free++;
  }
}

type Consume<T> = (body: AsyncIterable<Uint8Array>) => Promise<T>;

async function tryOnce<T>(url: string, consume: Consume<T>, idleMs: number, signal?: AbortSignal) {
  const controller = new AbortController();
  const silence = setTimeout(() => controller.abort(new Error(`no answer for ${idleMs / 1000} s`)), idleMs);
  const blameNetwork = (error: unknown): never => {
    signal?.throwIfAborted();
    // `fetch` says only "fetch failed" or "terminated"; the cause says why.
    throw new BadResponse(messageOf((error as Error).cause ?? "") || messageOf(error));
  };
  try {
    const stop = AbortSignal.any([controller.signal, ...(signal ? [signal] : [])]);
    const { status, headers, body } = await fetch(url, { headers: HEADERS, signal: stop }).catch(blameNetwork);
    if (status === 404) return undefined;
    if (status !== 200) {
      const isTemporary = status >= 500 || TEMPORARY_STATUSES.includes(status);
      const askedMs = Math.min(LONGEST_WAIT_MS, 1000 * Number(headers.get("retry-after")) || 0);
      throw new BadResponse(`status ${status}`, isTemporary ? askedMs : Number.POSITIVE_INFINITY);
    }
    async function* chunks(): AsyncIterable<Uint8Array> {
      const reader = body?.getReader();
      for (;;) {
        const chunk = (await reader?.read().catch(blameNetwork))?.value;
        if (!chunk) return;
        silence.refresh();
        yield chunk;
      }
    }
    return await consume(chunks());
  } finally {
    clearTimeout(silence);
    controller.abort();
  }
}

/** Undefined on a 404. `consume` throws a `BadResponse` to ask for another try. After the last, the caller gets it. */
export async function get<T>(
  url: string,
  consume: Consume<T>,
  { patience = USUAL, signal }: RequestOptions,
): Promise<T | undefined> {
  for (let tries = 1; ; tries++) {
    try {
      return await withConnection(() => tryOnce(url, consume, patience.idleMs, signal));
    } catch (error) {
      if (!(error instanceof BadResponse)) throw error;
      if (tries === MOST_TRIES || error.waitMs > LONGEST_WAIT_MS)
        throw new BadResponse(`${url} could not be downloaded in ${plural(tries, "attempt")}: ${error.message}.`);
      const backoff = patience.backoffMs * 2 ** (tries - 1) * (0.5 + Math.random());
      await sleep(Math.max(backoff, error.waitMs), undefined, { signal }).catch(() => signal?.throwIfAborted());
    }
  }
}
