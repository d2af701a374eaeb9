import { badStatus, endedInWebPage, request, withTries } from "../http.js";
import { isForForm, mayBeToCome } from "../months.js";
import { checkIsFile, checkZip } from "./check.js";
import { askEdition, editionOf, isCurrentEdition } from "./edition.js";
import { fetchFromForm } from "./form.js";
import { fetchByRanges } from "./ranges.js";
import type { Fetched, Kept } from "./raw-folder.js";
import { MOST_BYTES, saveWhole, type Transfer } from "./transfer.js";

/** Gets one file into the raw folder by the cheapest way: the copy that is there, ranges, one request, or the form. */

/** A file that changes more often than this while its ranges arrive is fetched in one request. */
const MOST_STARTS = 3;

function fetchWhole(transfer: Transfer, kept: Kept | undefined): Promise<Fetched | Kept | undefined> {
  const { file, path } = transfer;
  return withTries(file.url, transfer, () =>
    request(file.url, {}, transfer, async (reply) => {
      if (reply.status === 404) return undefined;
      if (reply.status !== 200) throw badStatus(reply);
      const edition = editionOf(reply);
      // A server that told nothing when it was asked may tell now.
      if (kept && isCurrentEdition(kept, edition)) return kept;
      await saveWhole(transfer, reply);
      // A lookup is plain CSV, and only a month is a zip.
      await (file.month ? checkZip(path) : checkIsFile(path));
      return { path, edition };
    }),
  );
}

async function fetchFromUrl(transfer: Transfer, kept: Kept | undefined): Promise<Fetched | Kept | undefined> {
  const { file } = transfer;
  for (let starts = 0; starts < MOST_STARTS; starts++) {
    const edition = await withTries(file.url, transfer, () => askEdition(file, transfer));
    if (!edition) return undefined;
    if (kept && isCurrentEdition(kept, edition)) return kept;
    // Only a zip has the checksums to prove that its ranges belong together.
    if (!file.month || !edition.size || edition.size > MOST_BYTES) break;
    const fetched = await fetchByRanges(transfer, { ...edition, size: edition.size });
    if (fetched) return fetched;
  }
  return fetchWhole(transfer, kept);
}

/** Gives the file's key in the raw folder, or undefined if BTS does not have it. `force` passes over the copy there. */
export async function downloadFile(transfer: Transfer, force: boolean): Promise<string | undefined> {
  const { file, raw } = transfer;
  const { month } = file;
  const kept = force ? undefined : await raw.find(file);
  let found = await fetchFromUrl(transfer, kept).catch((error: unknown) => {
    // Where no archive is expected, a page in its place is the server's way to say so, and no fault.
    const mayBeAbsent = month && (month.startsWith("199") || (mayBeToCome(month) && !kept));
    if (mayBeAbsent && endedInWebPage(error)) return undefined;
    throw error;
  });
  // The form cannot be asked whether a month has changed, so a copy stands.
  if (!found && month && isForForm(month)) found = kept ?? (await fetchFromForm(transfer, month));
  return found && ("key" in found ? found.key : raw.keep(file, found));
}
