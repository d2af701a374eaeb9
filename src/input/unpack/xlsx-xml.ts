import { SaxesParser } from "saxes";
import { InputError, messageOf } from "../../base/errors.js";
import { LIMITS, lineTooLong } from "../limits.js";
import { corrupt } from "../problems.js";
import type { ZipEntry } from "./zip.js";

/** Streams the XML files of a workbook, in bounded memory. */

export type Attributes = Record<string, string | undefined>;

export interface Handlers {
  open?(tag: string, attributes: Attributes): void;
  /** `text` is all the text since the last tag. */
  close?(tag: string, text: string): void;
}

const PIECE_BYTES = 64 * 1024;

/** Yields after each piece, so that the caller can pass on what its handlers gathered. */
export async function* parseXml(entry: ZipEntry, handlers: Handlers): AsyncIterable<void> {
  const parser = new SaxesParser();
  const decoder = new TextDecoder();
  const withoutPrefix = (name: string): string => name.slice(name.indexOf(":") + 1);
  let text = "";
  /** Where the last tag ended. */
  let lastTag = 0;
  /** The parser holds each open tag with its attributes. These are their lengths, each added to those around it. */
  const heldLengths: number[] = [];
  let tagStart = 0;
  parser.on("opentagstart", () => {
    tagStart = parser.position;
  });
  parser.on("opentag", ({ name, attributes }) => {
    text = "";
    lastTag = parser.position;
    const held = (heldLengths.at(-1) ?? 0) + lastTag - tagStart;
    if (held > LIMITS.lineBytes) throw lineTooLong();
    if (heldLengths.push(held) > LIMITS.xmlDepth) throw corrupt("workbook", "its tags nest too deeply");
    handlers.open?.(withoutPrefix(name), attributes as Attributes);
  });
  const append = (more: string): void => {
    text += more;
  };
  parser.on("text", append);
  parser.on("cdata", append);
  parser.on("closetag", ({ name }) => {
    heldLengths.pop();
    handlers.close?.(withoutPrefix(name), text);
    text = "";
  });
  parser.on("error", (error) => {
    throw corrupt("workbook", messageOf(error));
  });
  let parsed = 0;
  for await (const chunk of entry.open()) {
    // The parser holds a text in memory until its tag closes, so an endless one is stopped here.
    if (parsed - lastTag > 2 * LIMITS.lineBytes) throw lineTooLong();
    for (let at = 0; at < chunk.length; at += PIECE_BYTES) {
      const more = decoder.decode(chunk.subarray(at, at + PIECE_BYTES), { stream: true });
      parser.write(more);
      parsed += more.length;
      yield;
    }
  }
  parser.close();
}

/** Parses one of the workbook's small XML files, if it is there. */
export async function readXml(entry: ZipEntry | undefined, handlers: Handlers): Promise<void> {
  if (!entry) return;
  if (entry.size > LIMITS.inMemoryBytes)
    throw new InputError(`its part ${entry.name} is past the size limit. Save the sheet as CSV.`);
  for await (const _ of parseXml(entry, handlers));
}
