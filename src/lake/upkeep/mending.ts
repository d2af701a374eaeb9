import type { Workspace } from "../../base/workspace.js";
import type { DamageError } from "../../storage/json.js";
import type { Storage } from "../../storage/storage.js";
import type { Finding } from "../journal/entries.js";
import type { HeldFile, LakeState } from "../journal/state.js";
import { FOLDERS } from "../keys.js";

/** What every step of a repair works with. `verify` and a dry run give it a storage that only pretends to change. */
export interface Mending extends Workspace {
  storage: Storage;
  runId: string;
  findings: Finding[];
}

export type Problem = Pick<Finding, "where" | "problem">;

/** `fault` is such as "is missing". */
export const problemOf = ({ key, fault }: Pick<DamageError, "key" | "fault">): Problem => ({
  where: key,
  problem: `The file ${fault}.`,
});

export function record({ findings }: Mending, problem: Problem, action: string, lost: string | null = null): void {
  findings.push({ ...problem, action, lost });
}

export const asideFolder = (runId: string): string => `${FOLDERS.damaged}${runId}/`;

/** Keeps a copy of a file where `vacuum` leaves it. False if there is no such file. */
export async function setAside({ storage, runId }: Mending, key: string): Promise<boolean> {
  if ((await storage.size(key)) === undefined) return false;
  await storage.copy(key, asideFolder(runId) + key);
  return true;
}

/** Writes a file in place of a damaged one. False if it only seemed to be missing, and a run has written it since. */
export async function putRight(
  mending: Mending,
  { key, fault }: Pick<DamageError, "key" | "fault">,
  body: string | Buffer,
): Promise<boolean> {
  if (fault === "is missing") return mending.storage.create(key, body);
  await setAside(mending, key);
  await mending.storage.write(key, body);
  return true;
}

const RECOVERED = "recovered-";

/**
 * Stands in a month's `sources` for rows that no whole input accounts for. Without it, a later `--replace` could take
 * the month for one that already holds only its inputs.
 */
export const recoveredSource = (runId: string): string => RECOVERED + runId;

export const isRecovered = (digest: string): boolean => digest.startsWith(RECOVERED);

/** Makes a state's `inputs` those that its months list. */
export function withInputsOfMonths(state: LakeState): LakeState {
  const inputs: Record<string, HeldFile> = {};
  for (const [month, { sources }] of Object.entries(state.months)) {
    for (const digest of sources.filter((each) => isRecovered(each) && !state.inputs[each])) {
      const held = { name: "recovered rows", runId: digest.slice(RECOVERED.length), rejectedRows: 0, badValues: 0 };
      inputs[digest] = { ...held, rejects: [], months: [...(inputs[digest]?.months ?? []), month] };
    }
  }
  const sources = new Set(Object.values(state.months).flatMap((month) => month.sources));
  const listed = Object.entries(state.inputs).filter(([digest]) => sources.has(digest));
  return { ...state, inputs: { ...Object.fromEntries(listed), ...inputs } };
}
