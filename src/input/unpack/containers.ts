import { createWriteStream } from "node:fs";
import { stat } from "node:fs/promises";
import { pipeline } from "node:stream/promises";
import { createGunzip } from "node:zlib";
import { sum } from "../../base/collections.js";
import { InputError } from "../../base/errors.js";
import { scratchPath, type Workspace, withScratch } from "../../base/workspace.js";
import { readRange } from "../../storage/folder.js";
import type { ColumnMap } from "../detect/flight-columns.js";
import { isJson } from "../detect/kinds/json-start.js";
import { recognise } from "../detect/recognise.js";
import { LIMITS } from "../limits.js";
import { UnrecognisedError } from "../problems.js";
import { needsTranscoding, transcode } from "../text/encoding.js";
import { HEAD_BYTES, wholeLines } from "../text/ends.js";
import { bunzip2 } from "./bzip2.js";
import { isPassedOver, mayBeDocument } from "./documents.js";
import { inflate } from "./inflate.js";
import { type Meter, newMeter } from "./meter.js";
import { parquetAsCsv } from "./parquet-text.js";
import { abandon, CHUNK_BYTES, peek } from "./streams.js";

/** Takes any container down to the texts in it. Containers are told by their first bytes, never by their names. */

export interface UnpackedFile {
  /** Tells the files of one source apart: empty for the only one, else such as `!2023/jan.csv`. */
  suffix: string;
  /** If so, and it is not recognised as data, it is ignored rather than refused. */
  mayBeDocument: boolean;
  /** A local file of text that the readers can take. Call it at most once, before asking for the next file. */
  text(map?: ColumnMap): Promise<string>;
  /** What `text` had to guess. */
  warnings?: string[];
}

/** Each container's first bytes, in hex. Those after Parquet are not read, only named in the error. */
const SIGNATURES = {
  gzip: /^1f8b/,
  bzip2: /^425a683[1-9](314159265359|177245385090)/,
  zip: /^504b(0304|0506)/,
  parquet: /^50415231/,
  xz: /^fd377a585a00/,
  zstd: /^28b52ffd/,
  "7z": /^377abcaf271c/,
  rar: /^526172211a07/,
  // `ustar` at byte 257.
  tar: /^.{514}7573746172(00|2020)/,
  xls: /^d0cf11e0a1b11ae1/,
};

type Container = keyof typeof SIGNATURES;

const SNIFF_BYTES = 64 * 1024;

function containerOf(head: Buffer): Container | undefined {
  const hex = head.toString("hex", 0, 270);
  return (Object.keys(SIGNATURES) as Container[]).find((container) => SIGNATURES[container].test(hex));
}

/** Whether a file with this start is text that needs no unpacking or transcoding, and so can be split into ranges. */
export function isPlainText(head: Buffer): boolean {
  return !containerOf(head) && !needsTranscoding(head);
}

interface Unpacking {
  workspace: Workspace;
  meter: Meter;
}

/** What is to be unpacked: a local file, or what comes out of the container around it. */
type Bytes = { path: string } | { stream: AsyncIterable<Buffer> };
/** Where in the source that is. `depth` counts the containers around it. */
type Place = Omit<UnpackedFile, "text"> & { depth: number };

/** `mostBytes` is the room there is for unpacked text. */
export async function* unpackFiles(
  workspace: Workspace,
  path: string,
  mostBytes = Number.POSITIVE_INFINITY,
): AsyncIterable<UnpackedFile> {
  let isSurveyed = false;
  for await (const file of filesWithinLimits({ workspace, meter: newMeter(mostBytes) }, path)) {
    if (file.suffix && !isSurveyed) {
      await survey(workspace, path);
      isSurveyed = true;
    }
    yield file;
  }
}

/** The limits hold for a source as a whole. So when one of several files passes them, all are refused at once. */
async function* filesWithinLimits(unpacking: Unpacking, path: string): AsyncIterable<UnpackedFile> {
  for await (const file of unpack(unpacking, { path }, { suffix: "", mayBeDocument: false, depth: 0 })) {
    yield file;
    if (file.suffix) unpacking.meter.check();
  }
}

/** Lists every archive within an archive, so that one past the limits is refused before any of its files is converted. */
function survey(outer: Workspace, path: string): Promise<void> {
  return withScratch(outer, async (workspace) => {
    const meter = newMeter(Number.POSITIVE_INFINITY);
    for await (const _ of filesWithinLimits({ workspace, meter }, path)) workspace.signal?.throwIfAborted();
  });
}

/** A fault in one file of an archive is that file's alone, so it is given as a file that cannot be read. */
async function* unpack(unpacking: Unpacking, bytes: Bytes, place: Place): AsyncIterable<UnpackedFile> {
  try {
    yield* unpackOrThrow(unpacking, bytes, place);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    yield { ...place, text: () => Promise.reject(error) };
  }
}

async function* unpackOrThrow(unpacking: Unpacking, given: Bytes, place: Place): AsyncIterable<UnpackedFile> {
  const { workspace, meter } = unpacking;
  const { head, ...bytes } =
    "path" in given
      ? { ...given, head: await readRange(given.path, { start: 0, end: SNIFF_BYTES }) }
      : await peek(meter.unpacked(given.stream), SNIFF_BYTES);
  const chunks = (): AsyncIterable<Buffer> => ("path" in bytes ? meter.read(bytes.path) : bytes.stream);
  const asFile = async (): Promise<string> => {
    if ("stream" in bytes) return spool(unpacking, bytes.stream);
    meter.readInPlace((await stat(bytes.path)).size);
    return bytes.path;
  };
  const container = containerOf(head);
  const inner = { ...place, depth: place.depth + 1 };
  try {
    if (!container) {
      const text = (map?: ColumnMap): Promise<string> =>
        "path" in bytes && isPlainText(head) ? asFile() : spoolText(unpacking, transcode(chunks(), head), map);
      yield { ...place, text };
    } else if (place.depth >= LIMITS.archiveDepth) {
      throw new InputError(
        `it nests archives deeper than the limit of ${LIMITS.archiveDepth}. Unpack it and load the files.`,
      );
    } else if (container === "gzip") {
      const stream = inflate(chunks(), createGunzip({ chunkSize: CHUNK_BYTES }), "gzip data");
      yield* unpack(unpacking, { stream }, inner);
    } else if (container === "bzip2") {
      yield* unpack(unpacking, { stream: bunzip2(chunks()) }, inner);
    } else if (container === "parquet") {
      const warnings: string[] = [];
      const text = async (map: ColumnMap = {}): Promise<string> =>
        parquetAsCsv(workspace, meter, await asFile(), map, warnings);
      yield { ...place, warnings, text };
    } else if (container === "zip") {
      yield* unpackZip(unpacking, await asFile(), inner);
    } else if (container === "xls") {
      throw new InputError(
        "it is an old Excel file (.xls), or a workbook with a password, which flightlake does not read. Save it as .xlsx or CSV.",
      );
    } else {
      throw new InputError(
        `it is packed with ${container}, which flightlake does not read. Unpack it and load the result.`,
      );
    }
  } finally {
    if ("stream" in bytes) await abandon(bytes.stream);
  }
}

async function* unpackZip(unpacking: Unpacking, path: string, place: Place): AsyncIterable<UnpackedFile> {
  // Loaded on demand, to keep start-up short.
  const { listZip, WORKBOOK } = await import("./zip.js");
  const { meter } = unpacking;
  const entries = await listZip(path, (count) => meter.declare({ entries: count }));
  const isWorkbook = entries.some(({ name }) => name === WORKBOOK);
  meter.declare({ bytes: sum(entries, ({ size }) => size) });
  const files = isWorkbook
    ? await (await import("./xlsx.js")).listSheets(entries)
    : entries.filter(({ name }) => !isPassedOver(name));
  if (files.length === 0)
    throw new UnrecognisedError("the archive holds no data file. Check that it is the right download.");
  for (const { name, open } of files) {
    const named = { suffix: `${place.suffix}!${name}`, mayBeDocument: isWorkbook || mayBeDocument(name) };
    // An archive's only file goes by the archive's name, unless its `NAME=VALUE` folders have something to say.
    yield* unpack(
      unpacking,
      { stream: open() },
      files.length === 1 && !/=.*\//.test(name) ? place : { ...place, ...named },
    );
  }
}

/** Writes a stream to a scratch file, and gives its path. */
async function spool({ workspace, meter }: Unpacking, chunks: AsyncIterable<Buffer>): Promise<string> {
  const path = scratchPath(workspace, "data");
  await pipeline(
    meter.written(chunks),
    createWriteStream(path, { highWaterMark: 4 * CHUNK_BYTES }),
    workspace.signal ? { signal: workspace.signal } : {},
  );
  return path;
}

/** Looks at a long text's start first, so that one we cannot read is refused before it fills the disk. */
async function spoolText(unpacking: Unpacking, chunks: AsyncIterable<Buffer>, map?: ColumnMap): Promise<string> {
  const { head, stream } = await peek(chunks, HEAD_BYTES);
  try {
    if (head.length >= HEAD_BYTES && !isJson(head)) recognise(wholeLines(head), Buffer.alloc(0), map);
    return await spool(unpacking, stream);
  } finally {
    await abandon(stream);
  }
}
