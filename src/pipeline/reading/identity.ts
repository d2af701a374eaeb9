import { unique } from "../../base/collections.js";
import { folderLabels, type Given, givenOf } from "../../input/detect/given/given.js";
import { digestOf } from "../../input/digest.js";
import type { LakeState } from "../../lake/journal/state.js";
import type { Source } from "../work.js";

/** A file is known by its bytes and by what was given for reading them. */

/** `suffix` is the file's path in an archive. An upload has lost its folders, which its name and its part still show. */
export function givenFor({ flags, location, name, part, bts }: Source, suffix = ""): Given {
  const paths = bts ? [] : [suffix, part?.path ?? location, name];
  return givenOf(flags, unique(paths.flatMap(folderLabels)));
}

/** With no labels, it is the digest of the bytes alone. */
export function digestWith(blocks: readonly string[], position: number, labels: readonly string[]): string {
  return digestOf([...blocks, ...labels.map((label) => JSON.stringify(label)).sort()], position);
}

/**
 * Release 0.1 took no columns from folders, and knew every file by its bytes alone. A file that it loaded from under the
 * same folders is the same input still.
 */
export function digestInLake(
  { inputs }: LakeState,
  blocks: readonly string[],
  position: number,
  labels: readonly string[],
): string {
  const ofBytes = digestOf(blocks, position);
  const heldFolders = folderLabels(inputs[ofBytes]?.name ?? "");
  return labels.every((label) => heldFolders.includes(label)) ? ofBytes : digestWith(blocks, position, labels);
}
