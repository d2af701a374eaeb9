import { heldFiles, type LakeState } from "../journal/state.js";
import { lookupKey } from "../keys.js";
import { DELTA_TABLES, LOOKUP_TABLES } from "../schema/columns.js";
import { FACTS_FILE } from "../tables/lookups.js";
import { tableKeys } from "../tables/relations.js";

/** Every object that a version of the lake cannot do without. Monthly summaries can be rebuilt, so are left out. */
export function neededKeys(state: LakeState): string[] {
  return [
    ...[...DELTA_TABLES, ...LOOKUP_TABLES].flatMap((table) => tableKeys(state, table)),
    ...(state.lookups ? [lookupKey(state.lookups.revision, FACTS_FILE)] : []),
    ...heldFiles(state).flatMap(({ rejects }) => rejects.map(({ key }) => key)),
  ];
}
