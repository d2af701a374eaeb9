import { stat } from "node:fs/promises";
import { unique } from "../base/collections.js";
import { InputError } from "../base/errors.js";
import type { Workspace } from "../base/workspace.js";
import { readRange } from "../storage/folder.js";
import { columnsNamed } from "./detect/flight-columns.js";
import type { Given } from "./detect/given/given.js";
import { isJson } from "./detect/kinds/json-start.js";
import { flightLayout, type Layout } from "./detect/layout.js";
import { lookupNamed, recognise } from "./detect/recognise.js";
import type { Structure } from "./detect/structure.js";
import { jsonAsCsv } from "./json/as-csv.js";
import { IgnoredError, UnrecognisedError } from "./problems.js";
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

/** Whether JSON that may be broken starts with keys of flights or of a lookup. */
function hasKeysOfData(head: Buffer, { map }: Given): boolean {
  const keys = unique([...head.toString("utf8", 0, 8192).matchAll(/"([^"]{1,200})"\s*:/g)].map(([, key = ""]) => key));
  return columnsNamed(keys, map).length > 1 || lookupNamed(keys, map) !== undefined;
}

export async function openText(workspace: Workspace, path: string, given: Given): Promise<OpenedText> {
  const text = await withEnds(path);
  const { head, tail } = text.ends;
  if (!isJson(head)) return { ...text, structure: recognise(head, tail, given.map) };
  const csv = await jsonAsCsv(workspace, path, head, async (names, sample) => {
    const { structure, ends } = await openJson(sample, names, given);
    if (!structure.lookup) flightLayout(structure, ends, given);
  }).catch((error: unknown) => {
    // A folder may hold settings or logs, and their faults must not fail the run.
    const isOthers = error instanceof InputError && !(error instanceof IgnoredError) && !hasKeysOfData(head, given);
    throw isOthers ? new UnrecognisedError(error.message, error.line) : error;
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
