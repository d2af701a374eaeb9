import type { LakeState } from "../journal/state.js";
import { storedFiles } from "../journal/stored-files.js";

/** Every object that a version of the lake cannot do without. */
export function neededKeys(state: LakeState): string[] {
  return storedFiles(state).map(({ key }) => key);
}
