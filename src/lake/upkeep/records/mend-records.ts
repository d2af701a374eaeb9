import { LakeError } from "../../../base/errors.js";
import { asDamage, DamageError, missingObject, readJson } from "../../../storage/json.js";
import type { Storage } from "../../../storage/storage.js";
import { checkFormat } from "../../journal/format.js";
import { assertExists } from "../../journal/open.js";
import { emptyState, type LakeState } from "../../journal/state.js";
import { FORMAT_KEY } from "../../keys.js";
import { DELTA_TABLES } from "../../schema/columns.js";
import { type Mending, problemOf, putRight, record } from "../mending.js";
import { readRecords } from "./found.js";
import { findRuns, mendJournal } from "./journal.js";
import { mendLog } from "./logs.js";
import { mendStates } from "./states.js";
import { keepUnlisted } from "./unlisted.js";
import { vote } from "./vote.js";

/**
 * The first half of a repair. The journal, the states and the Delta logs each say much of what the others say, so a
 * damaged one is written again in its place. After this the lake opens, and its other files can be checked.
 */
export async function mendRecords(mending: Mending): Promise<void> {
  const { storage } = mending;
  const formatDamage = await findFormatDamage(storage);
  const records = await readRecords(storage);
  const runs = await findRuns(storage, records);
  assertExists({ storage, state: { ...emptyState(), runs } });
  const outvoted = await vote(storage, records, runs);
  await keepUnlisted(mending, records, runs);
  const journal = await mendJournal(mending, records, runs);
  const state = await mendStates(mending, journal, outvoted);
  for (const table of DELTA_TABLES.filter((each) => state.versions[each] >= 0))
    await mendLog(mending, table, state, journal, records.commits);
  await mendFormat(mending, state, formatDamage);
}

/** One flipped bit makes a 2 a 3, and nothing tells that from the first write of a newer flightlake. */
async function findFormatDamage(storage: Storage): Promise<DamageError | undefined> {
  try {
    await checkFormat(storage);
    return undefined;
  } catch (error) {
    if (error instanceof DamageError || !(error instanceof LakeError)) return asDamage(error);
    throw new LakeError(
      `${error.message} If no newer one has used this lake, ${FORMAT_KEY} is damaged: delete it and run \`flightlake repair\`.`,
    );
  }
}

async function mendFormat(mending: Mending, { format }: LakeState, known: DamageError | undefined): Promise<void> {
  const { storage } = mending;
  const file = known ? undefined : await readJson<{ format: number }>(storage, FORMAT_KEY);
  if (file && file.format >= format) return;
  const damage = file
    ? new DamageError(storage.url, FORMAT_KEY, "names an earlier format than the lake's")
    : (known ?? missingObject(storage.url, FORMAT_KEY));
  if (await putRight(mending, damage, JSON.stringify({ format }))) record(mending, problemOf(damage), "Written again.");
}
