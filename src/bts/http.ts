import { setTimeout as sleep } from "node:timers/promises";
import { InputError, messageOf } from "../base/errors.js";
import { plural } from "../base/text.js";
import { readAhead } from "./read-ahead.js";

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
export const USUAL_PATIENCE: Patience = { idleMs: 120_000, backoffMs: 1000 };
export const MOST_TRIES = 4;
const LONGEST_WAIT_MS = 60_000;
/** Forbidden, timed out and too many requests. These are tried again, as are all server errors. */
const TEMPORARY_STATUSES = [403, 408, 429];

const HEADERS = {
  // The server turns away clients that do not look like a browser.
  "user-agent": "Mozilla/5.0 (compatible; flightlake)",
  // Sizes and ranges must be those of the file itself.
  "accept-encoding": "identity",
};

export const TRY_LATER = "Run again later, or download the file yourself and load it.";

/** A try that failed through the server's fault or the network's. */
export class BadResponse extends Error {
  /** The least wait before the next try; infinite if there is no point in one. */
  waitMs = 0;
  remedy = TRY_LATER;

  constructor(message: string, details: { waitMs?: number; remedy?: string } = {}) {
    super(message);
    Object.assign(this, details);
  }
}

export class WebPage extends BadResponse {
  constructor() {
    super("the server sent a web page in place of the file");
  }
}

/** The last try failed too. */
export class DownloadError extends InputError {
  readonly last: BadResponse;

  constructor(url: string, tries: number, last: BadResponse) {
    super(`${url} could not be downloaded in ${plural(tries, "attempt")}: ${last.message}. ${last.remedy}`);
    this.last = last;
  }
}

export const endedInWebPage = (error: unknown): boolean =>
  error instanceof DownloadError && error.last instanceof WebPage;

export interface Reply {
  status: number;
  headers: Headers;
  body: AsyncIterable<Uint8Array>;
}

export function badStatus({ status, headers }: Reply): BadResponse {
  const isTemporary = status >= 500 || TEMPORARY_STATUSES.includes(status);
  const askedMs = Math.min(LONGEST_WAIT_MS, 1000 * Number(headers.get("retry-after")) || 0);
  return new BadResponse(`status ${status}`, { waitMs: isTemporary ? askedMs : Number.POSITIVE_INFINITY });
}

const CERTIFICATE_REMEDIES: [code: RegExp, remedy: string][] = [
  [
    /^CERT_(HAS_EXPIRED|NOT_YET_VALID)$/,
    "Check this machine's clock. If it is right, run again once the server has a new certificate.",
  ],
  [/^ERR_TLS_CERT_ALTNAME_INVALID$/, "The certificate is another host's. Check $FLIGHTLAKE_BTS_URL and any proxy."],
  [
    /CERT|^UNABLE_TO_VERIFY_LEAF_SIGNATURE$/,
    "Save the certificate of its issuer, or of your proxy, as a PEM file, and name that file in $NODE_EXTRA_CA_CERTS.",
  ],
];

function networkFault(error: unknown): BadResponse {
  // `fetch` says only "fetch failed" or "terminated"; the cause says why.
  const cause = (error as Error).cause as NodeJS.ErrnoException | undefined;
  const message = messageOf(cause ?? "") || messageOf(error);
  const [, remedy] = CERTIFICATE_REMEDIES.find(([code]) => code.test(String(cause?.code))) ?? [];
  if (!remedy) return new BadResponse(message);
  return new BadResponse(`its certificate was not accepted (${message})`, { waitMs: Number.POSITIVE_INFINITY, remedy });
}

export type Sent = Pick<RequestInit, "method" | "body" | "redirect"> & { headers?: Record<string, string> };

/** One request. Whatever `consume` has not read when it returns is dropped. */
export async function request<T>(
  url: string,
  sent: Sent,
  { patience: { idleMs } = USUAL_PATIENCE, signal }: RequestOptions,
  consume: (reply: Reply) => Promise<T>,
): Promise<T> {
  signal?.throwIfAborted();
  const controller = new AbortController();
  const stop = (): void => controller.abort();
  const silence = setTimeout(() => controller.abort(new Error(`no answer for ${idleMs / 1000} s`)), idleMs);
  const blameNetwork = (error: unknown): never => {
    signal?.throwIfAborted();
    throw networkFault(error);
  };
  signal?.addEventListener("abort", stop);
  try {
    const init = { ...sent, headers: { ...HEADERS, ...sent.headers }, signal: controller.signal };
    const { status, headers, body } = await fetch(url, init).catch(blameNetwork);
    const arriving = body ? readAhead(body, controller.signal) : [];
    async function* chunks(): AsyncIterable<Uint8Array> {
      try {
        for await (const chunk of arriving) {
          silence.refresh();
          yield chunk;
        }
      } catch (error) {
        blameNetwork(error);
      }
    }
    return await consume({ status, headers, body: chunks() });
  } finally {
    signal?.removeEventListener("abort", stop);
    clearTimeout(silence);
    stop();
  }
}

/**
 * Calls `attempt` until it throws no `BadResponse`, or too many in a row. An attempt that kept some bytes says so by
 * calling `madeProgress`, and then the count starts again. `spent` tries were made in another way before these.
 */
export async function withTries<T>(
  url: string,
  { patience = USUAL_PATIENCE, signal }: RequestOptions,
  attempt: (madeProgress: () => void) => Promise<T>,
  { most = MOST_TRIES, spent = 0 } = {},
): Promise<T> {
  for (let tries = spent + 1; ; tries++) {
    try {
      return await attempt(() => {
        tries = 0;
      });
    } catch (error) {
      if (!(error instanceof BadResponse)) throw error;
      if (tries >= most || error.waitMs > LONGEST_WAIT_MS) throw new DownloadError(url, Math.max(1, tries), error);
      const backoff = patience.backoffMs * (tries === 0 ? 0.1 : 2 ** (tries - 1)) * (0.5 + Math.random());
      await sleep(Math.max(backoff, error.waitMs), undefined, { signal }).catch(() => signal?.throwIfAborted());
    }
  }
}
