import { createReadStream } from "node:fs";
import { open, readFile, stat } from "node:fs/promises";
import { InputError } from "../../base/errors.js";
import { quote, thousands } from "../../base/text.js";
import { scratchPath, type Workspace } from "../../base/workspace.js";
import { LIMITS } from "../limits.js";
import { cutShort, EMPTY, UnrecognisedError } from "../problems.js";
import { decodeText, LF } from "../text/encoding.js";
import { newMeter } from "../unpack/meter.js";
import { type JsonRecord, lineSplitter, ONE_OBJECT_A_ROW, objectSplitter } from "./records.js";

/**
 * Writes JSON out as CSV with no header, so that its values meet the same rules as any other's. A row goes on the line
 * where its record starts, so messages name the file's own lines. Where records share a line, record N is line N.
 */

const CHUNK_BYTES = 256 * 1024;
const BYTE_ORDER_MARK = Buffer.from("\ufeff");

/** Objects within a record give columns such as `origin.code`, down to this depth. */
const MOST_DEPTH = 3;
const MOST_NAME_LENGTH = 200;
/** The names of this many records must show that the file can be read, so that a huge one of another kind is not. */
const SAMPLE_RECORDS = 20_000;
/** Past this many lines that are no JSON, if they are over a fifth of all so far, the file is sure to be refused. */
const HOPELESS_LINES = 10_000;

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

function parseObject(text: string): Record<string, unknown> | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return isObject(value) ? value : undefined;
  } catch {
    return undefined;
  }
}

/** A row must stay on one line, so a line break in a value becomes a space. */
function csvText(text: string): string {
  return /[",\r\n]/.test(text) ? `"${text.replace(/[\r\n]+/g, " ").replaceAll('"', '""')}"` : text;
}

/** No column holds a list or an object. In one that is read, these are bad values. */
const [A_LIST, AN_OBJECT] = ["[\u007f]", "{\u007f}"];

function csvValue(value: unknown): string {
  if (typeof value === "string") return csvText(value);
  if (typeof value === "number" || typeof value === "boolean") return String(Number(value));
  if (value === null) return "";
  return Array.isArray(value) ? A_LIST : AN_OBJECT;
}

/** The index of each column, by name, in the order in which they were met. */
type Columns = Map<string, number>;

function addColumn(columns: Columns, name: string, line: number): number {
  if (columns.size >= LIMITS.columns || name.length > MOST_NAME_LENGTH) {
    throw new UnrecognisedError(
      `its JSON has more than ${thousands(LIMITS.columns)} different keys, or a key of over ${MOST_NAME_LENGTH} characters. ${ONE_OBJECT_A_ROW}`,
      line,
    );
  }
  columns.set(name, columns.size);
  return columns.size - 1;
}

function cellsOf(record: Record<string, unknown>, columns: Columns, line: number): string[] {
  const cells: string[] = new Array(columns.size);
  function add(object: Record<string, unknown>, prefix: string, depth: number): void {
    for (const key in object) {
      const value = object[key];
      // MongoDB's exports wrap a value in its type, as in `{"$numberInt": "5"}`.
      const name = prefix && key.startsWith("$") ? prefix : prefix ? `${prefix}.${key}` : key;
      if (isObject(value) && depth < MOST_DEPTH) add(value, name, depth + 1);
      else cells[columns.get(name) ?? addColumn(columns, name, line)] = csvValue(value);
    }
  }
  add(record, "", 1);
  return cells;
}

/** The file's records, a chunk's worth at a time. */
async function* recordsOf(path: string, head: Buffer, isLines: boolean): AsyncIterable<JsonRecord[]> {
  const split = isLines ? lineSplitter() : objectSplitter();
  const start = head.subarray(0, 3).equals(BYTE_ORDER_MARK) ? 3 : 0;
  for await (const chunk of createReadStream(path, { start, highWaterMark: CHUNK_BYTES })) yield split(chunk);
  yield split(undefined);
}

/** JSON Lines starts with a line that is a whole object, or, if that one is broken, goes on with one. */
function isJsonLines(head: Buffer): boolean {
  const [first = "", second = ""] = decodeText(head).trimStart().split("\n", 2);
  if (first.startsWith("[")) return false;
  return parseObject(first) !== undefined || (head.includes(LF) && second.startsWith("{") && !!parseObject(second));
}

/** Gives a function that turns each record in turn into a line of CSV, and adds its new keys to `columns`. */
function rowWriter(columns: Columns, isLines: boolean): (record: JsonRecord) => string {
  let nextLine = 1;
  let broken = 0;
  function brokenRow(text: string, { line, mayBeCut }: JsonRecord): string {
    if (mayBeCut) throw cutShort(line);
    if (isLines && (++broken < HOPELESS_LINES || broken * 5 < line)) return `"${text.replaceAll('"', '""')}"`;
    const cause = isLines ? "over a fifth of its lines are no JSON objects" : "the object here is not valid JSON";
    throw new InputError(`${cause}. Correct the file and load it again.`, line);
  }
  return (record) => {
    const text = decodeText(record.bytes).trim();
    if (!text) return "";
    const object = parseObject(text) ?? parseObject(withWordsQuoted(text));
    const row = object ? cellsOf(object, columns, record.line).join() : brokenRow(text, record);
    const gap = Math.max(0, record.line - nextLine);
    nextLine += gap + 1;
    return `${"\n".repeat(gap)}${row}\n`;
  };
}

/** Python writes `NaN` and `Infinity`, which JSON lacks. As text, one is a word for null and the other a bad value. */
function withWordsQuoted(text: string): string {
  return /NaN|Infinity/.test(text) ? text.replace(/(":\s*)(NaN|-?Infinity)(?=\s*[,}])/g, '$1"$2"') : "";
}

/** Is given the names so far and the CSV's path, and throws if a file with only those cannot be read. */
type Check = (names: string[], csv: string) => Promise<unknown>;

/** A file of one object is more often a document, or a table by columns, than a row. */
async function assertIsRow(names: string[], csv: string, head: Buffer, check: Check): Promise<void> {
  const noRow = new UnrecognisedError(
    `it is one JSON object, which starts with ${quote(names[0] ?? "")}. ${ONE_OBJECT_A_ROW}`,
  );
  const cells = (await readFile(csv, "utf8")).trim().split(",");
  if (cells.every((cell) => cell === A_LIST)) throw noRow;
  await check(names, csv).catch((error: unknown) => {
    if (!(error instanceof InputError)) throw error;
    throw isNested(head) ? noRow : new UnrecognisedError(error.message, error.line);
  });
}

export async function jsonAsCsv(
  workspace: Workspace,
  path: string,
  head: Buffer,
  check: Check,
): Promise<{ path: string; names: string[] }> {
  const csv = scratchPath(workspace, "csv");
  const { size } = await stat(path);
  const isLines = isJsonLines(head);
  const columns: Columns = new Map();

  /** Writes the file's first `most` records, or a few more, and gives how many. */
  async function write(most: number): Promise<number> {
    const rowOf = rowWriter(columns, isLines);
    const output = await open(csv, "w");
    // Many keys that each record leaves out make a small file a big table.
    const meter = newMeter(Number.POSITIVE_INFINITY);
    meter.readInPlace(size);
    let count = 0;
    try {
      for await (const records of recordsOf(path, head, isLines)) {
        workspace.signal?.throwIfAborted();
        const text = records.map(rowOf).join("");
        meter.declare({ bytes: text.length });
        await output.writeFile(text);
        count += records.length;
        if (count >= most) break;
      }
    } finally {
      await output.close();
    }
    return count;
  }

  // Writers such as Spark leave out null values, so a key may first appear late. The rows before it are then too
  // short, and are written again.
  async function writeEvenly(most: number): Promise<number> {
    const width = columns.size;
    const count = await write(most);
    return columns.size > width ? write(most) : count;
  }

  const sampled = await writeEvenly(SAMPLE_RECORDS);
  if (columns.size === 0) throw new UnrecognisedError(EMPTY);
  if (sampled === 1) await assertIsRow([...columns.keys()], csv, head, check);
  if (sampled >= SAMPLE_RECORDS) {
    await check([...columns.keys()], csv);
    await writeEvenly(Number.POSITIVE_INFINITY);
  }
  return { path: csv, names: [...columns.keys()] };
}

/** Whether the text is an object with a list or an object in it. */
function isNested(head: Buffer): boolean {
  return /^[^[{]*\{.*":\s*[[{]/s.test(head.toString("latin1", 0, 4096));
}
