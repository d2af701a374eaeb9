import { type Month, splitMonth } from "../../base/months.js";
import {
  BadResponse,
  badStatus,
  type Reply,
  type RequestOptions,
  request,
  USUAL_PATIENCE,
  WebPage,
  withTries,
} from "../http.js";
import { formUrl } from "../site.js";
import { hashContents } from "./check.js";
import type { Fetched } from "./raw-folder.js";
import { saveWhole, type Transfer } from "./transfer.js";

/** Fills in the TranStats form as a browser would. It is an ASP.NET page: each request needs the last one's hidden fields. */

type Fields = Record<string, string>;

interface Page {
  hidden: Fields;
  /** One checkbox for each of the table's columns, ticked. */
  columns: Fields;
}

const MOST_REDIRECTS = 5;
const MOST_PAGE_BYTES = 10e6;
/** The server is silent while it makes the zip, so that request gets this many times the usual patience. */
const TIME_TO_ZIP = 3;

const ENTITIES: Fields = { amp: "&", quot: '"', lt: "<", gt: ">", apos: "'" };

function unescapeHtml(text: string): string {
  return text.replace(/&(?:#(x[\da-f]{1,4}|\d{1,5})|(\w+));/gi, (entity, number?: string, name = "") =>
    number ? String.fromCodePoint(Number(`0${number}`)) : (ENTITIES[name] ?? entity),
  );
}

function attributesOf(tag: string): Fields {
  const found = [...tag.matchAll(/\s([\w-]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]+))/g)];
  return Object.fromEntries(
    found.map(([, name = "", double, single, bare]) => [
      name.toLowerCase(),
      unescapeHtml(double ?? single ?? bare ?? ""),
    ]),
  );
}

async function readPage({ body }: Reply): Promise<Page> {
  let html = "";
  for await (const chunk of body) {
    html += Buffer.from(chunk).toString("latin1");
    if (html.length > MOST_PAGE_BYTES) throw new BadResponse("the form's page does not end");
  }
  const page: Page = { hidden: {}, columns: {} };
  for (const [tag] of html.matchAll(/<input\s(?:"[^"]*"|'[^']*'|[^"'>])*>/gi)) {
    const { type = "", name, value = "" } = attributesOf(tag);
    if (name && /^hidden$/i.test(type)) page.hidden[name] = value;
    // The others are options. `chkDownloadZip` must stay off, or the form only redirects to the missing archive.
    if (name && /^checkbox$/i.test(type) && !name.startsWith("chk")) page.columns[name] = "on";
  }
  if (!("__VIEWSTATE" in page.hidden)) throw new BadResponse("the server sent another page in place of the form");
  return page;
}

/** Gives a function that gets the form, or posts fields to it, with the cookies so far. That gives undefined on a 404. */
function newSession(form: string) {
  const { origin } = new URL(form);
  const cookies = new Map<string, string>();

  function noteCookies({ headers }: Reply): void {
    for (const [pair = ""] of headers.getSetCookie().map((cookie) => cookie.split(";")))
      cookies.set(pair.split("=")[0] ?? "", pair);
  }

  // `fetch` would follow a redirect without the cookies that came with it.
  return async <T>(fields: Fields | undefined, options: RequestOptions, consume: (reply: Reply) => Promise<T>) => {
    let [url, body] = [new URL(form), fields && new URLSearchParams(fields)];
    for (let redirects = 0; redirects <= MOST_REDIRECTS; redirects++) {
      const cookie = url.origin === origin && [...cookies.values()].join("; ");
      const headers = { referer: form, ...(body && { origin }), ...(cookie && { cookie }) };
      const sent = { method: body ? "POST" : "GET", body, headers, redirect: "manual" } as const;
      const answer = await request(url.href, sent, options, async (reply) => {
        if (url.origin === origin) noteCookies(reply);
        if (reply.status === 404) return { result: undefined };
        if (reply.status === 200) return { result: await consume(reply) };
        const location = reply.headers.get("location");
        if (!location || !URL.canParse(location, url.href)) throw badStatus(reply);
        url = new URL(location, url);
        if (reply.status < 307) body = undefined;
        return undefined;
      });
      if (answer) return answer.result;
    }
    throw new BadResponse("the form redirects without end");
  };
}

async function submit(transfer: Transfer, wanted: Month): Promise<Fetched | undefined> {
  const { path, signal, patience = USUAL_PATIENCE } = transfer;
  const { year, month } = splitMonth(wanted);
  const choices = { cboGeography: "All", cboYear: String(year), cboPeriod: String(month), chkAllVars: "on" };
  const send = newSession(formUrl());
  const blank = await send(undefined, transfer, readPage);
  // The form ignores the columns until "select all" has been posted by itself.
  const ticked =
    blank && (await send({ ...blank.hidden, ...choices, __EVENTTARGET: "chkAllVars" }, transfer, readPage));
  if (!ticked) return undefined;
  const order = { ...ticked.hidden, ...ticked.columns, ...choices, __EVENTTARGET: "", btnDownload: "Download" };
  return send(order, { signal, patience: { ...patience, idleMs: TIME_TO_ZIP * patience.idleMs } }, async (reply) => {
    await saveWhole(transfer, reply);
    const contents = await hashContents(path);
    return contents === undefined ? undefined : { path, edition: {}, contents };
  });
}

/** Undefined if the form has no flights of the month, or there is no form. */
export function fetchFromForm(transfer: Transfer, month: Month): Promise<Fetched | undefined> {
  let pages = 0;
  return withTries(formUrl(), transfer, () =>
    submit(transfer, month).catch((error: unknown) => {
      // The form says "no data" with a page. But so does a passing fault, so the first is tried again.
      if (error instanceof WebPage && ++pages > 1) return undefined;
      throw error;
    }),
  );
}
