import { stat } from "node:fs/promises";
import { InputError } from "../base/errors.js";
import type { Workspace } from "../base/workspace.js";
import { readRange } from "../storage/folder.js";
import type { Given } from "./detect/given/given.js";
import { flightLayout, type Layout } from "./detect/layout.js";
import { lookupNamed, recognise } from "./detect/recognise.js";
import type { Structure } from "./detect/structure.js";
import { jsonAsCsv } from "./json/as-csv.js";
import { isJson } from "./json/records.js";
import { type Ends, readEnds } from "./text/ends.js";
import type { ReadRange } from "./text/ranges.js";

/** From an unpacked text to one whose structure is known. */

export interface OpenedText {
  /** The local file to read, which for JSON is a copy as CSV. */
  path: string;
  size: number;
  ends: Ends;
  structure: Structure;
}

async function withEnds(path: string): Promise<Omit<OpenedText, "structure">> {
  const { size } = await stat(path);
  return { path, size, ends: await readEnds((range) => readRange(path, range), size) };
}

async function openJson(csv: string, names: string[], { map }: Given): Promise<OpenedText> {
  const format = { kind: "delimited", delimiter: ",".charCodeAt(0), width: names.length, isFromJson: true } as const;
  const structure = { format, names, bodyStart: 0, preamble: [], lookup: lookupNamed(names, map) };
  return { ...(await withEnds(csv)), structure };
}

export async function openText(workspace: Workspace, path: string, given: Given): Promise<OpenedText> {
  const text = await withEnds(path);
  const { head, tail } = text.ends;
  if (!isJson(head)) return { ...text, structure: recognise(head, tail, given.map) };
  const csv = await jsonAsCsv(workspace, path, head, async (names, sample) => {
    const { structure, ends } = await openJson(sample, names, given);
    if (!structure.lookup) flightLayout(structure, ends, given);
  });
  return openJson(csv.path, csv.names, given);
}

/** The layout of a plain text that can be cut into ranges. Undefined for a lookup and for JSON, which are read whole. */
export async function layoutToSplit(
  read: ReadRange,
  size: number,
  given: Given,
  mostWholeBytes: number,
): Promise<Layout | undefined> {
  const ends = await readEnds(read, size);
  if (isJson(ends.head)) {
    if (size <= mostWholeBytes) return undefined;
    throw new InputError(
      "it is too big for one function, and JSON cannot be split between several. Upload it as CSV, or as one file a " +
        "month, or load it from your own machine with `flightlake run --lake s3://...`.",
    );
  }
  const structure = recognise(ends.head, ends.tail, given.map);
  return structure.lookup || structure.bodyStart >= size ? undefined : flightLayout(structure, ends, given);
}
