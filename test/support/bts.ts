import { createHash } from "node:crypto";
import type { IncomingMessage, ServerResponse } from "node:http";
import { setTimeout as sleep } from "node:timers/promises";
import { strToU8 } from "fflate";
import { onTestFinished, vi } from "vitest";
import { addMonths } from "../../src/base/months.js";
import { currentMonth } from "../../src/bts/months.js";
import { LOOKUP_KEYS } from "../../src/bts/site.js";
import { FORM_PATH, newForm } from "./bts-form.js";
import { zip } from "./containers.js";
import { csv, type Flight, flights } from "./flights.js";
import { serve } from "./http.js";

export const monthsAgo = (count: number) => addMonths(currentMonth(), -count);

/** `padding` bytes that do not compress make a large archive of few flights. */
export function monthZip(rows: Flight[], padding = 0) {
  const noise = createHash("shake128", { outputLength: padding }).update(csv(rows)).digest();
  const readme = Buffer.concat([strToU8("<html>About the fields</html>"), noise]);
  return zip({ "flights.csv": csv(rows), "readme.html": readme }, padding > 0 ? 0 : 6);
}

const LOOKUPS: Record<string, string> = {
  L_UNIQUE_CARRIERS: '"AA","American Airlines Inc."\n"DL","Delta Air Lines Inc."\n"9E","Endeavor Air Inc."',
  L_AIRPORT_ID: '"13851","Oklahoma City, OK: Will Rogers"\n"11298","Dallas/Fort Worth, TX: International"',
  L_AIRPORT: '"OKC","Oklahoma City, OK: Will Rogers"\n"DFW","Dallas/Fort Worth, TX: International"',
};

/** A row of BTS's totals: three flights of AA to DFW, all on time, unless it is changed. */
export function totalsRow(month: string, changes: Flight = {}): Flight {
  const causes = ["carrier", "weather", "nas", "security", "late_aircraft"].map((cause) => [`${cause}_delay`, "0.00"]);
  return {
    year: Number(month.slice(0, 4)),
    month: Number(month.slice(5)),
    carrier: "AA",
    airport: "DFW",
    airport_name: "Dallas/Fort Worth, TX: International",
    arr_flights: "3.00",
    arr_del15: "0.00",
    arr_cancelled: "0.00",
    arr_diverted: "0.00",
    ...Object.fromEntries(causes),
    ...changes,
  };
}

/** Each is given the response and the bytes of the whole file. */
export const FAULTS = {
  page: (response) => response.end("\n<!DOCTYPE html><html>We are sorry</html>"),
  "labelled page": (response) => response.writeHead(200, { "content-type": "text/html" }).end("<html>Sorry</html>"),
  "short file": (response, body) => response.end(body.subarray(0, body.length - 30)),
  "wrong byte": (response, body) => response.end(body.map((byte, index) => (index === 50 ? ~byte : byte))),
  "cut connection": (response, body) =>
    response.writeHead(200, { "content-length": body.length }).write(body.subarray(0, 9), () => response.destroy()),
  "no size and an early end": (response, body) =>
    response.writeHead(200, { connection: "close" }).write(body.subarray(0, -9), () => response.destroy()),
  silence: (response, body) => response.writeHead(200).write(body.subarray(0, 9)),
  outage: (response) => response.writeHead(503).end(),
  "not found": (response) => response.writeHead(404).end(),
} satisfies Record<string, (response: ServerResponse, body: Uint8Array) => void>;

/** How the stand-in behaves. A test may change it at any time. */
const USUAL = {
  ranges: true,
  validator: "etag" as "etag" | "last-modified" | "none",
  head: true,
  /** Whether archives have the content type of a zip. */
  labelled: false,
  /** For each connection. */
  bytesPerSecond: Number.POSITIVE_INFINITY,
  /** Responses for months stop after their first chunk, until this many have begun. */
  together: 0,
  /** Each response for a month is dropped after this many bytes. */
  dropAfter: Number.POSITIVE_INFINITY,
  /** Once this many bytes of months have been sent in all, their connections go silent. */
  stallAfter: Number.POSITIVE_INFINITY,
  /** Called when a response for a month has sent all that it will. */
  afterSending: (_month: string) => {},
};

const CHUNK_BYTES = 8192;

/** A stand-in for BTS on loopback. Its files are known by month (`2023-01`), by table (`L_AIRPORT`) or as `totals`. */
export async function startBts(manner: Partial<typeof USUAL> = {}) {
  const behaviour = { ...USUAL, ...manner };
  const files = new Map<string, { body: Uint8Array; modified: Date }>();
  const inForm = new Map<string, Flight[]>();
  const totals: Flight[] = [];
  const faults = new Map<string, { fault: keyof typeof FAULTS; times: number }>();
  /** The name of each request that asks for bytes, which a HEAD request does not. */
  const requests: string[] = [];
  const connections = { now: 0, most: 0 };
  /** Of archives and of the form's zips. */
  const sent = { bytes: 0 };
  const form = newForm((month) => inForm.get(month));
  let [editions, begun] = [0, 0];
  const put = (name: string, body: Uint8Array) =>
    files.set(name, { body, modified: new Date(2020, 0, 1, 0, ++editions) });
  for (const [table, rows] of Object.entries(LOOKUPS)) put(table, strToU8(`Code,Description\n${rows}\n`));

  async function send(name: string, response: ServerResponse, body: Uint8Array) {
    if (!/^\d/.test(name)) return void response.end(body);
    const end = Math.min(body.length, behaviour.dropAfter);
    begun++;
    for (let at = 0; at < end && !response.destroyed; at += CHUNK_BYTES) {
      if (sent.bytes >= behaviour.stallAfter) return;
      const chunk = body.subarray(at, Math.min(end, at + CHUNK_BYTES));
      sent.bytes += chunk.length;
      response.write(chunk);
      while (begun < behaviour.together && !response.destroyed) await sleep(5);
      if (at + CHUNK_BYTES < end) await sleep((1000 * chunk.length) / behaviour.bytesPerSecond);
    }
    behaviour.afterSending(name);
    if (end === body.length) return void response.end();
    // Destroying a socket drops what it has not yet sent.
    await sleep(40);
    response.destroy();
  }

  function sendFile(name: string, { method, headers }: IncomingMessage, response: ServerResponse) {
    const { body, modified } = files.get(name);
    const validator = { etag: `"${Number(modified)}"`, "last-modified": modified.toUTCString() }[behaviour.validator];
    if (validator) response.setHeader(behaviour.validator, validator);
    if (behaviour.labelled && /^\d/.test(name)) response.setHeader("content-type", "application/x-zip-compressed");
    const [first, last] = headers.range?.match(/\d+/g).map(Number) ?? [];
    const isRange = behaviour.ranges && headers.range && (headers["if-range"] ?? validator) === validator;
    if (isRange && first >= body.length) return response.writeHead(416).end();
    const part = isRange ? body.subarray(first, last + 1) : body;
    if (isRange) response.setHeader("content-range", `bytes ${first}-${first + part.length - 1}/${body.length}`);
    response.writeHead(isRange ? 206 : 200, { "content-length": part.length });
    return method === "HEAD" ? response.end() : send(name, response, part);
  }

  function totalsZip(url: string) {
    const query = new URLSearchParams(url.split("?")[1]).get("8n4");
    // A digit is a letter from D to M.
    const [first, last] = /^9ur4r Brn4z106u or69rr0 ([D-M]+) NaQ ([D-M]+)$/
      .exec(query)
      .slice(1)
      .map((letters) => Number(letters.replace(/./g, (letter) => String("DEFGHIJKLM".indexOf(letter)))));
    const rows = totals.filter(({ year, month }) => year * 12 + month >= first && year * 12 + month <= last);
    const text = rows.length > 0 ? csv(rows) : `${Object.keys(totalsRow("2023-01"))}\n`;
    return zip({ "Airline_Delay_Cause.csv": text, "Download_Column_Definitions.xlsx": "PK" });
  }

  function nameOf(url: string) {
    const [, year, month] =
      /^\/PREZIP\/On_Time_Reporting_Carrier_On_Time_Performance_1987_present_(\d{4})_([1-9]\d?)\.zip$/.exec(url) ?? [];
    if (month) return `${year}-${month.padStart(2, "0")}`;
    if (url === FORM_PATH) return "form";
    if (url.startsWith("/OT_Delay/ot_delaycause1_DL.aspx?")) return "totals";
    return Object.entries(LOOKUP_KEYS).find(([, key]) => url === `/Download_Lookup.asp?Y11x72=${key}`)?.[0] ?? url;
  }

  async function answer(request: IncomingMessage, response: ServerResponse) {
    const name = nameOf(request.url);
    const isHead = request.method === "HEAD";
    if (!isHead) requests.push(name);
    // Long enough for requests that are sent together to overlap.
    await sleep(5);
    const failing = faults.get(name);
    // A HEAD request meets only a fault that lasts.
    if (failing && (isHead ? failing.times === Number.POSITIVE_INFINITY : failing.times-- > 0))
      return FAULTS[failing.fault](response, files.get(name)?.body ?? new Uint8Array(99));
    if (isHead && !behaviour.head) return response.writeHead(405).end();
    if (name === "totals") return response.end(totalsZip(request.url));
    if (files.has(name)) return sendFile(name, request, response);
    if (name !== "form") return response.writeHead(404).end("<html>Not found</html>");
    const made = await form(request, response);
    if (made) await send(made.month, response, made.body);
  }

  const server = await serve(async (request, response) => {
    connections.most = Math.max(connections.most, ++connections.now);
    // Not counted until the socket closes, which can come after the client's next request.
    await answer(request, response).finally(() => connections.now--);
  });

  const rowsOf = (month: string, rows: Flight[] | number) =>
    typeof rows === "number" ? flights(rows, { FL_DATE: `${month}-15` }) : rows;

  return {
    ...server,
    env: { FLIGHTLAKE_BTS_URL: server.url },
    behaviour,
    requests,
    connections,
    sent,
    totals,
    /** Publishes or revises a month's archive, with these rows or this many flights, and gives its bytes. */
    publish(month: string, rows: Flight[] | number = 3, padding = 0) {
      put(month, monthZip(rowsOf(month, rows), padding));
      return Buffer.from(files.get(month).body);
    },
    /** Publishes an archive whose checksums are wrong. */
    publishCorrupt(month: string, padding: number) {
      put(
        month,
        monthZip(rowsOf(month, 3), padding).map((byte, index) => (index === 50 ? ~byte : byte)),
      );
    },
    /** The form gives this month, though it has no archive. */
    publishInForm(month: string, rows: Flight[] | number = 3) {
      inForm.set(month, rowsOf(month, rows));
    },
    /** Spoils the next responses for one file. */
    fail(name: string, fault: keyof typeof FAULTS, times = Number.POSITIVE_INFINITY) {
      faults.set(name, { fault, times });
    },
  };
}

/** A stand-in that this process uses for BTS until the test ends. */
export async function useBts(manner?: Partial<typeof USUAL>) {
  const bts = await startBts(manner);
  onTestFinished(bts.stop);
  vi.stubEnv("FLIGHTLAKE_BTS_URL", `${bts.url}/`);
  return bts;
}
