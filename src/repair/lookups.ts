import type { Row } from "../base/database.js";
import type { Lookups } from "../lake/journal/state.js";
import { LOOKUP_TABLES, type LookupTable } from "../lake/schema/columns.js";
import { type LookupFacts, type LookupRow, NAME_RANKS, noFacts } from "../lake/tables/lookup-facts.js";
import { readFacts, writeLookups } from "../lake/tables/lookups.js";
import { relationOf } from "../lake/tables/relations.js";
import { type DamagedLake, damagedAmong, giveUp } from "./damaged-lake.js";
import { keptFacts } from "./downloads.js";

/** The lookup tables are made from their facts, and the facts can nearly be made from the tables. So one mends the other. */

const LISTS: Record<LookupTable, (keyof LookupFacts)[]> = {
  carriers: ["carriers"],
  airports: ["airportIds", "airportCodes"],
  aircraft: ["aircraft", "aircraftModels"],
};

function factsOfRows(table: LookupTable, rows: Row[]): Partial<LookupFacts> {
  const keyedBy = (column: string, among: Row[], more: LookupRow): [string, LookupRow][] =>
    among.map(({ [column]: key, ...rest }) => [
      String(key),
      { ...Object.fromEntries(Object.entries(rest).filter(([, value]) => value !== null)), ...more },
    ]);
  const ranked = { rank: NAME_RANKS.other };
  if (table === "carriers") return { carriers: keyedBy("code", rows, ranked) };
  if (table === "aircraft") return { aircraft: keyedBy("tail_num", rows, {}) };
  const [withId, without] = [rows.filter(({ id }) => id !== null), rows.filter(({ id }) => id === null)];
  return { airportIds: keyedBy("id", withId, ranked), airportCodes: keyedBy("code", without, ranked) };
}

/** Says whether the lookups changed. */
export async function mendLookups(damaged: DamagedLake): Promise<boolean> {
  const { db, storage, state, runId, inspection } = damaged;
  const held = state.lookups;
  const broken = damagedAmong(damaged, Object.values(held?.files ?? {}));
  if (!held || broken.length === 0) return false;
  const isSound = ({ key }: { key: string }): boolean => !inspection.faults.has(key);
  const sound = Object.fromEntries(Object.entries(held.files).filter(([, file]) => isSound(file)));
  const facts = { ...noFacts(), ...(await readFacts(storage, { ...held, files: sound as Lookups["files"] })) };

  // In a revision from format 1, the facts of aircraft are in one file with the others.
  const factsFile = (table: LookupTable) => (table === "aircraft" && held.files.aircraftFacts) || held.files.facts;
  const withoutFacts = LOOKUP_TABLES.filter((table) => !isSound(factsFile(table)));
  const gone = withoutFacts.filter((table) => !isSound(held.files[table]));
  const kept = gone.length > 0 ? await keptFacts(damaged) : noFacts();
  for (const table of withoutFacts) {
    if (gone.includes(table)) for (const list of LISTS[table]) facts[list] = kept[list];
    else {
      const rows = await db.all(`FROM ${await relationOf(storage, table, [held.files[table].key])}`);
      Object.assign(facts, factsOfRows(table, rows));
    }
  }

  // A lookup that the lake no longer lists loads again when it is next given, and so takes its rank again.
  const inputs = withoutFacts.length > 0 ? {} : held.inputs;
  state.lookups = { ...(await writeLookups(damaged, storage, runId, facts)), inputs };
  const again = `Load the lookups again: ${
    Object.values(held.inputs)
      .map(({ name }) => name)
      .join(", ") || "none is on record"
  }.`;
  if (gone.length > 0) {
    const lost = `The rows of ${gone.join(" and ")}, but for those in kept downloads. ${again}`;
    await giveUp(damaged, broken, "Made again from the lookups' other files and the kept downloads.", lost);
  } else if (withoutFacts.length > 0) {
    const lost = `The record of which file each lookup row came from, and those files' rejects. No rows. ${again}`;
    await giveUp(damaged, broken, "Made again from the lookup tables.", lost);
  } else await giveUp(damaged, broken, "Made again from the lookups' facts.");
  return true;
}
