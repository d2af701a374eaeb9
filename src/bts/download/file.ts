import { badStatus, endedInWebPage, request, withTries } from "../http.js";
import { isForForm, mayBeToCome } from "../months.js";
import { checkLookup, checkZip } from "./check.js";
import { askEdition, editionOf, isCurrentEdition } from "./edition.js";
import { fetchFromForm } from "./form.js";
import { fetchByRanges } from "./ranges.js";
import type { Fetched, Kept } from "./raw-folder.js";
import { MOST_BYTES, saveWhole, type Transfer } from "./transfer.js";

/** Gets one file into the raw folder by the cheapest way: the copy that is there, ranges, one request, or the form. */

/** A file that changes more often than this while its ranges arrive is fetched in one request. */
const MOST_STARTS = 3;

function fetchWhole(transfer: Transfer, kept: Kept | undefined): Promise<Fetched | Kept | undefined> {
  const { file, path, meter } = transfer;
  const attempt = (): Promise<Fetched | Kept | undefined> =>
    request(file.url, {}, transfer, async (reply) => {
      if (reply.status === 404) return undefined;
      if (reply.status !== 200) throw badStatus(reply);
      const edition = editionOf(reply);
      // A server that told nothing when it was asked may tell now.
      if (kept && isCurrentEdition(kept, edition)) return kept;
      await saveWhole(transfer, reply);
      // A lookup is plain CSV, and only a month is a zip.
      await (file.month ? checkZip(path) : checkLookup(path, edition));
      return { path, edition };
    });
  // Each time that the ranges made up a whole file in vain was a try.
  return withTries(file.url, transfer, attempt, { spent: meter.size ? Math.floor(meter.rangeBytes / meter.size) : 0 });
}

/** `mayBeAbsent` says that no archive is expected, so that a page in its place may be the server's way to say so. */
async function fetchFromUrl(
  transfer: Transfer,
  kept: Kept | undefined,
  mayBeAbsent: boolean,
): Promise<Fetched | Kept | undefined> {
  const { file, meter } = transfer;
  let isListed = false;
  try {
    for (let starts = 0; starts < MOST_STARTS; starts++) {
      const edition = await withTries(file.url, transfer, () => askEdition(file, transfer));
      if (!edition) return undefined;
      if (kept && isCurrentEdition(kept, edition)) return kept;
      isListed ||= edition.isZip === true;
      // Only a zip has the checksums to prove that its ranges belong together.
      if (!file.month || !edition.size || edition.size > MOST_BYTES) break;
      const fetched = await fetchByRanges(transfer, { ...edition, size: edition.size });
      if (fetched) return fetched;
    }
    return await fetchWhole(transfer, kept);
  } catch (error) {
    if (mayBeAbsent && !isListed && meter.rangeBytes === 0 && endedInWebPage(error)) return undefined;
    throw error;
  }
}

/** Gives the file's key in the raw folder, or undefined if BTS does not have it. `force` passes over the copy there. */
export async function downloadFile(transfer: Transfer, force: boolean): Promise<string | undefined> {
  const { file, raw } = transfer;
  const { month } = file;
  const copy = await raw.find(file);
  const kept = force ? undefined : copy;
  const mayBeAbsent = month !== undefined && (month.startsWith("199") || (mayBeToCome(month) && !copy));
  let found = await fetchFromUrl(transfer, kept, mayBeAbsent);
  // The form cannot be asked whether a month has changed, so a copy stands.
  if (!found && month && isForForm(month)) found = kept ?? (await fetchFromForm(transfer, month));
  return found && ("key" in found ? found.key : raw.keep(file, found));
}
