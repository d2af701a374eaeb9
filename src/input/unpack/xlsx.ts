import { SaxesParser } from "saxes";
import { InputError, messageOf } from "../../base/errors.js";
import { LIMITS, lineTooLong } from "../limits.js";
import { corrupt } from "../problems.js";
import { fromSerial } from "../values/dates.js";
import { WORKBOOK, type ZipEntry } from "./zip.js";

/** Streams a workbook's sheets as CSV. Row N of a sheet is line N, so that messages point to the right row. */

type Attributes = Record<string, string | undefined>;

interface Handlers {
  open?(tag: string, attributes: Attributes): void;
  /** `text` is all the text since the last tag. */
  close?(tag: string, text: string): void;
}

/** Yields after each chunk, so that the caller can pass on what its handlers gathered. */
async function* parseXml(entry: ZipEntry, handlers: Handlers): AsyncIterable<void> {
  const parser = new SaxesParser();
  const decoder = new TextDecoder();
  const withoutPrefix = (name: string): string => name.slice(name.indexOf(":") + 1);
  let text = "";
  let sinceTag = 0;
  parser.on("opentag", ({ name, attributes }) => {
    [text, sinceTag] = ["", 0];
    handlers.open?.(withoutPrefix(name), attributes as Attributes);
  });
  const append = (more: string): void => {
    text += more;
  };
  parser.on("text", append);
  parser.on("cdata", append);
  parser.on("closetag", ({ name }) => handlers.close?.(withoutPrefix(name), text));
  parser.on("error", (error) => {
    throw corrupt("workbook", messageOf(error));
  });
  for await (const chunk of entry.open()) {
    // The parser holds a text in memory until its tag closes, so an endless one is stopped here.
    if (sinceTag > 2 * LIMITS.lineBytes) throw lineTooLong();
    sinceTag += chunk.length;
    parser.write(decoder.decode(chunk, { stream: true }));
    yield;
  }
  parser.close();
}

/** Parses one of the workbook's small XML files, if it is there. */
async function readXml(entries: readonly ZipEntry[], name: string, handlers: Handlers): Promise<void> {
  const entry = entries.find((each) => each.name === name);
  if (!entry) return;
  if (entry.size > LIMITS.inMemoryBytes)
    throw new InputError(`its part ${name} is past the size limit. Save the sheet as CSV.`);
  for await (const _ of parseXml(entry, handlers));
}

/** What a number in a cell shows. */
type Style = "date" | "time" | "number";

type Sheet = Pick<ZipEntry, "name" | "open">;

/** What the sheets of a workbook share. */
interface Workbook {
  /** Cells refer to texts and to styles by their index in these. */
  strings: string[];
  styles: Style[];
  /** What to add to a day number, in a workbook that counts days from 1904. */
  dayOffset: number;
}

const DAYS_FROM_1900_TO_1904 = 1462;

/** The ids of Excel's built-in number formats. */
const DATE_FORMAT_IDS = [14, 15, 16, 17, 22];
const TIME_FORMAT_IDS = [18, 19, 20, 21, 45, 46, 47];

/** In a format code, these say nothing of dates: quoted or escaped text, `[Red]` (but not `[h]`) and `General`. */
const FORMAT_DECORATION = /"[^"]*"|\\.|\[(?!h)[^\]]*\]|General/gi;

/** `code` is that of a custom format, such as `dd.mm.yyyy`. */
function styleOf(id: number, code = ""): Style {
  const letters = code.replace(FORMAT_DECORATION, "");
  if (DATE_FORMAT_IDS.includes(id) || /[dy]/i.test(letters)) return "date";
  return TIME_FORMAT_IDS.includes(id) || /h/i.test(letters) ? "time" : "number";
}

export async function listSheets(entries: readonly ZipEntry[]): Promise<Sheet[]> {
  const book: Workbook = { strings: [], styles: [], dayOffset: 0 };
  // The name of each sheet's entry in the archive, by the id that the workbook knows it by.
  const targets = new Map<string | undefined, string>();
  await readXml(entries, "xl/_rels/workbook.xml.rels", {
    open: (_, { Id, Target = "" }) => void targets.set(Id, Target.startsWith("/") ? Target.slice(1) : `xl/${Target}`),
  });
  const sheets: Sheet[] = [];
  await readXml(entries, WORKBOOK, {
    open(tag, attributes) {
      if (/^(1|true)$/.test(attributes.date1904 ?? "")) book.dayOffset = DAYS_FROM_1900_TO_1904;
      if (tag !== "sheet") return;
      const id = Object.entries(attributes).find(([name]) => name.endsWith(":id"))?.[1];
      const entry = entries.find(({ name }) => name === targets.get(id));
      if (!entry) throw corrupt("workbook", "a sheet is missing");
      sheets.push({ name: attributes.name ?? entry.name, open: () => sheetAsCsv(entry, book) });
    },
  });
  book.styles = await readStyles(entries);
  book.strings = await readSharedStrings(entries);
  return sheets;
}

/** `numFmt` defines a custom format, and each `xf` in `cellXfs` is a cell style. */
async function readStyles(entries: readonly ZipEntry[]): Promise<Style[]> {
  const styles: Style[] = [];
  const codes = new Map<number, string | undefined>();
  let inCellStyles = false;
  await readXml(entries, "xl/styles.xml", {
    open(tag, { numFmtId, formatCode }) {
      if (tag === "numFmt") codes.set(Number(numFmtId), formatCode);
      if (tag === "cellXfs") inCellStyles = true;
      if (tag === "xf" && inCellStyles) styles.push(styleOf(Number(numFmtId), codes.get(Number(numFmtId))));
    },
  });
  return styles;
}

/** Each `si` is a string, made of one or more runs of text, `t`. */
async function readSharedStrings(entries: readonly ZipEntry[]): Promise<string[]> {
  const strings: string[] = [];
  let runs: string[] = [];
  await readXml(entries, "xl/sharedStrings.xml", {
    close(tag, text) {
      if (tag === "t") runs.push(text);
      // The text just read was a guide to pronunciation.
      if (tag === "rPh") runs.pop();
      if (tag !== "si") return;
      strings.push(runs.join(""));
      runs = [];
    },
  });
  return strings;
}

/** A cell as a field of CSV. Its type is `n` for a number, `s` for the index of a shared string, and else text. */
function cellText(value: string, { t: type = "n", s: style }: Attributes, book: Workbook): string {
  if (type !== "n" || value === "") {
    const text = type === "s" ? (book.strings[Number(value)] ?? "") : value;
    // Excel writes a character that XML cannot hold as `_x000D_`.
    const plain = text.replace(/_x([0-9A-F]{4})_/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
    return /[",\r\n]/.test(plain) ? `"${plain.replaceAll('"', '""')}"` : plain;
  }
  const number = Number(value);
  // A million days is no date, whatever the style says.
  const shows = Math.abs(number) < 1e6 ? book.styles[Number(style ?? 0)] : "number";
  if (shows === "time" && number < 2) {
    // A time is a fraction of a day, and may be stored a hair below its minute.
    const minutes = Math.floor(number * 1440 + 0.001);
    return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}`;
  }
  if (shows === "date" || shows === "time") return fromSerial(number + book.dayOffset).toISOString();
  // Excel shows 15 digits, which hides the error of binary fractions.
  return String(Number(number.toPrecision(15)));
}

/** From a cell's reference: 0 for `A7`, 26 for `AA7`. */
function columnIndex(reference: string): number {
  const letters = [...reference.replace(/\d+$/, "")];
  const beforeA = "A".charCodeAt(0) - 1;
  return letters.reduce((number, letter) => number * 26 + letter.charCodeAt(0) - beforeA, 0) - 1;
}

/** Excel's own limit. */
const MOST_ROWS = 2 ** 20;

/** A `row` holds cells, `c`, each with a value, `v`, or text, `t`. The attribute `r` gives their place. */
async function* sheetAsCsv(entry: ZipEntry, book: Workbook): AsyncIterable<Buffer> {
  /** Those not yet written. */
  const rows: string[][] = [];
  let rowCount = 0;
  let width = 0;
  let row: string[] = [];
  let column = -1;
  let cell: Attributes = {};
  let value = "";
  const addRow = (cells: string[]): void => {
    rows.push(cells);
    rowCount++;
  };
  const handlers: Handlers = {
    open(tag, attributes) {
      if (tag === "row") {
        // A sheet leaves out its empty rows.
        const rowNumber = Math.min(Number(attributes.r), MOST_ROWS);
        while (rowCount + 1 < rowNumber) addRow([]);
        row = [];
        column = -1;
      } else if (tag === "c") {
        cell = attributes;
        value = "";
        column = attributes.r ? columnIndex(attributes.r) : column + 1;
      }
    },
    close(tag, text) {
      if (tag === "v" || tag === "t") value += text;
      // Cells past the limit of columns share one place, which is enough to have the sheet refused.
      else if (tag === "c" && value !== "") row[Math.min(column, LIMITS.columns)] = cellText(value, cell, book);
      else if (tag === "row") addRow(row);
    },
  };
  // A sheet leaves out a row's last empty cells. The header, which is among the first rows, tells how many.
  const flush = (): Buffer => {
    width ||= Math.max(0, ...rows.slice(0, LIMITS.linesAboveHeader).map(({ length }) => length));
    const lines = rows.splice(0).map((cells) => {
      const missing = cells.length === 0 ? 0 : Math.max(0, width - cells.length);
      return `${cells.join()}${",".repeat(missing)}\n`;
    });
    return Buffer.from(lines.join(""));
  };
  for await (const _ of parseXml(entry, handlers)) if (rowCount >= LIMITS.linesAboveHeader) yield flush();
  yield flush();
}
