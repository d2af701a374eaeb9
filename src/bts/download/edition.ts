import { badStatus, type Reply, type RequestOptions, request, WebPage } from "../http.js";
import type { BtsFile } from "../site.js";

/** BTS revises files in place. An edition is one version of a file, known by whatever the server says of it. */
export interface Edition {
  size?: number | undefined;
  etag?: string | undefined;
  lastModified?: string | undefined;
}

/** How servers and firewalls turn down a HEAD request while they would answer a GET. */
const NO_HEAD_STATUSES = [400, 403, 405, 501];

export function editionOf({ status, headers }: Reply): Edition {
  const size = status === 206 ? headers.get("content-range")?.split("/")[1] : headers.get("content-length");
  return {
    // A page made on request may give a length of 0 to a HEAD request.
    size: headers.has("content-encoding") ? undefined : Number(size) || undefined,
    etag: headers.get("etag") ?? undefined,
    lastModified: headers.get("last-modified") ?? undefined,
  };
}

/** Undefined if the two have nothing to be compared by. */
export function isSameEdition(one: Edition, other: Edition): boolean | undefined {
  const known = (["size", "etag", "lastModified"] as const).filter((field) => one[field] && other[field]);
  return known.length === 0 ? undefined : known.every((field) => one[field] === other[field]);
}

/** Whether a copy is of the edition that the server has now. `savedAt` stands in for validators that were not noted. */
export function isCurrentEdition(copy: { edition: Edition; savedAt?: number }, now: Edition): boolean {
  const isNewer = copy.savedAt !== undefined && Date.parse(now.lastModified ?? "") > copy.savedAt;
  return !isNewer && isSameEdition(copy.edition, now) === true;
}

/** One try, which fetches none of the file's bytes. Undefined if the server does not have it. */
export function askEdition(
  { url, month }: BtsFile,
  options: RequestOptions,
): Promise<(Edition & { isZip?: boolean }) | undefined> {
  return request(url, { method: "HEAD" }, options, async (reply) => {
    // A lookup comes from a script, which may not be set up for HEAD.
    if (reply.status === 404) return month ? undefined : {};
    if (NO_HEAD_STATUSES.includes(reply.status)) return {};
    if (reply.status !== 200) throw badStatus(reply);
    const type = reply.headers.get("content-type") ?? "";
    if (month && type.includes("html")) throw new WebPage();
    return { ...editionOf(reply), ...(type.includes("zip") && { isZip: true }) };
  });
}
