import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { LOOKUP_KEYS } from "../src/bts/site.js";

/** A stand-in for BTS on loopback, which gives one archive for any month, offers ranges, and throttles each connection. */

export interface MirrorOptions {
  archive: Buffer;
  /** A zip, which is the answer to any request for totals. */
  totals?: Buffer;
  bytesPerSecond?: number;
}

const LOOKUP_ROWS: Record<string, string> = {
  [LOOKUP_KEYS.L_UNIQUE_CARRIERS]: "AA,American Airlines Inc.\nDL,Delta Air Lines Inc.\n",
  [LOOKUP_KEYS.L_AIRPORT_ID]: '13851,"Oklahoma City, OK: Will Rogers"\n',
  [LOOKUP_KEYS.L_AIRPORT]: 'OKC,"Oklahoma City, OK: Will Rogers"\n',
};

const CHUNK_BYTES = 16 * 1024;

/** Each chunk is due at a time of its own, so late timers do not add up. */
async function send(response: ServerResponse, body: Buffer, bytesPerSecond: number): Promise<void> {
  const began = performance.now();
  for (let at = 0; at < body.length && !response.destroyed; at += CHUNK_BYTES) {
    const chunk = body.subarray(at, at + CHUNK_BYTES);
    const wait = began + (1000 * (at + chunk.length)) / bytesPerSecond - performance.now();
    if (wait > 0) await sleep(wait);
    response.write(chunk);
  }
  response.end();
}

/** Points this process and its children at it. Gives a function that stops it. */
export async function startMirror({ archive, totals, bytesPerSecond = Infinity }: MirrorOptions): Promise<() => void> {
  const server = createServer(({ url = "", method, headers }, response) => {
    const rows = LOOKUP_ROWS[url.split("=")[1] ?? ""];
    const isTotals = url.startsWith("/OT_Delay/");
    const file = rows ? Buffer.from(`Code,Description\n${rows}`) : isTotals ? totals : archive;
    if (!file) return void response.writeHead(404).end();
    const [first = 0, last = file.length - 1] = headers.range?.match(/\d+/g)?.map(Number) ?? [];
    const body = file.subarray(first, last + 1);
    if (headers.range) response.setHeader("content-range", `bytes ${first}-${last}/${file.length}`);
    response.writeHead(headers.range ? 206 : 200, { "content-length": body.length, etag: '"1"' });
    void send(response, method === "HEAD" ? Buffer.of() : body, bytesPerSecond);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  process.env.FLIGHTLAKE_BTS_URL = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return () => server.close().closeAllConnections();
}
