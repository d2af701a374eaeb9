import { FlightlakeError } from "../base/errors.js";
import type { Month } from "../base/months.js";
import { askEdition, isCurrentEdition } from "./download/edition.js";
import type { RawFolder } from "./download/raw-folder.js";
import { badStatus, type RequestOptions, request, WebPage, withTries } from "./http.js";
import { latestCandidates } from "./months.js";
import { type BtsFile, isBtsItself, monthFile } from "./site.js";

/** Finds the newest month that BTS has published. */

type Found = "archive" | "web page" | "nothing";

function peek({ url }: BtsFile, options: RequestOptions): Promise<Found> {
  return request(url, { headers: { range: "bytes=0-1" } }, options, async (reply) => {
    if (reply.status === 404) return "nothing";
    if (reply.status !== 200 && reply.status !== 206) throw badStatus(reply);
    for await (const chunk of reply.body) return chunk[0] === "P".charCodeAt(0) ? "archive" : "web page";
    return "nothing";
  });
}

/** Status 200 proves nothing. The first bytes are fetched only if the headers and the raw folder leave a doubt. */
function lookFor(file: BtsFile, raw: RawFolder, options: RequestOptions): Promise<Found> {
  return withTries(file.url, options, async () => {
    try {
      const edition = await askEdition(file, options);
      if (!edition) return "nothing";
      if (edition.isZip) return "archive";
      const kept = await raw.find(file);
      return kept && isCurrentEdition(kept, edition) ? "archive" : await peek(file, options);
    } catch (error) {
      if (error instanceof WebPage) return "web page";
      throw error;
    }
  });
}

export async function findLatestMonth(raw: RawFolder, options: RequestOptions): Promise<Month> {
  const candidates = latestCandidates(isBtsItself(monthFile("2000-01").url));
  let sawPage = false;
  for (const month of candidates) {
    let found = await lookFor(monthFile(month), raw, options);
    // A page may be a passing fault, and taking it at its word would pass over the latest month.
    if (found === "web page") found = await lookFor(monthFile(month), raw, options);
    if (found === "archive") return month;
    sawPage ||= found === "web page";
  }
  const [newest = "", oldest] = [candidates[0], candidates.at(-1)];
  const cause = sawPage ? "The server sends web pages in their place, so run again later" : "The files may have moved";
  throw new FlightlakeError(
    `There is no month from ${oldest} on beside ${monthFile(newest).url}. ${cause}. Check $FLIGHTLAKE_BTS_URL, which names a mirror.`,
  );
}
