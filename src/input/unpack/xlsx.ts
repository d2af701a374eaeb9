import { LIMITS, lineTooLong } from "../limits.js";
import { corrupt } from "../problems.js";
import { fromSerial } from "../values/dates.js";
import { CHUNK_BYTES } from "./streams.js";
import { type Attributes, type Handlers, parseXml, readXml } from "./xlsx-xml.js";
import { WORKBOOK, type ZipEntry } from "./zip.js";

/** Streams a workbook's sheets as CSV. Row N of a sheet is line N, so that messages point to the right row. */

/** What a number in a cell shows. */
type Style = "date" | "time" | "number";

type Sheet = Pick<ZipEntry, "name" | "open">;

/** What the sheets of a workbook share. */
interface Workbook {
  /** Cells refer to texts and to styles by their index in these. The texts are already fields of CSV. */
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
const FORMAT_DECORATION = /"[^"]*"|\\.|\[(?!h)[^[\]]*\]|General/gi;

/** `code` is that of a custom format, such as `dd.mm.yyyy`. */
function styleOf(id: number, code = ""): Style {
  const letters = code.replace(FORMAT_DECORATION, "");
  if (DATE_FORMAT_IDS.includes(id) || /[dy]/i.test(letters)) return "date";
  return TIME_FORMAT_IDS.includes(id) || /h/i.test(letters) ? "time" : "number";
}

export async function listSheets(entries: readonly ZipEntry[]): Promise<Sheet[]> {
  const book: Workbook = { strings: [], styles: [], dayOffset: 0 };
  const parts = new Map(entries.map((entry) => [entry.name, entry]));
  // The name of each sheet's entry in the archive, by the id that the workbook knows it by.
  const targets = new Map<string | undefined, string>();
  await readXml(parts.get("xl/_rels/workbook.xml.rels"), {
    open: (_, { Id, Target = "" }) => void targets.set(Id, Target.startsWith("/") ? Target.slice(1) : `xl/${Target}`),
  });
  const sheets: Sheet[] = [];
  await readXml(parts.get(WORKBOOK), {
    open(tag, attributes) {
      if (/^(1|true)$/.test(attributes.date1904 ?? "")) book.dayOffset = DAYS_FROM_1900_TO_1904;
      if (tag !== "sheet") return;
      const id = Object.entries(attributes).find(([name]) => name.endsWith(":id"))?.[1];
      const entry = parts.get(targets.get(id) ?? "");
      if (!entry) throw corrupt("workbook", "a sheet is missing");
      // No entry is read twice, so the archive's limits hold for the sheets too.
      parts.delete(entry.name);
      sheets.push({ name: attributes.name ?? entry.name, open: () => sheetAsCsv(entry, book) });
    },
  });
  book.styles = await readStyles(parts.get("xl/styles.xml"));
  book.strings = await readSharedStrings(parts.get("xl/sharedStrings.xml"));
  return sheets;
}

/** `numFmt` defines a custom format, and each `xf` in `cellXfs` is a cell style. */
async function readStyles(entry: ZipEntry | undefined): Promise<Style[]> {
  const styles: Style[] = [];
  const custom = new Map<number, Style>();
  let inCellStyles = false;
  await readXml(entry, {
    open(tag, { numFmtId, formatCode }) {
      const id = Number(numFmtId);
      if (tag === "numFmt") custom.set(id, styleOf(id, formatCode));
      if (tag === "cellXfs") inCellStyles = true;
      if (tag === "xf" && inCellStyles) styles.push(custom.get(id) ?? styleOf(id));
    },
  });
  return styles;
}

/** Each `si` is a string, made of one or more runs of text, `t`. */
async function readSharedStrings(entry: ZipEntry | undefined): Promise<string[]> {
  const strings: string[] = [];
  let runs: string[] = [];
  await readXml(entry, {
    close(tag, text) {
      if (tag === "t") runs.push(text);
      // The text just read was a guide to pronunciation.
      if (tag === "rPh") runs.pop();
      if (tag !== "si") return;
      strings.push(textAsField(runs.join("")));
      runs = [];
    },
  });
  return strings;
}

function textAsField(text: string): string {
  // Excel writes a character that XML cannot hold as `_x000D_`.
  const plain = text.replace(/_x([0-9A-F]{4})_/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
  return /[",\r\n]/.test(plain) ? `"${plain.replaceAll('"', '""')}"` : plain;
}

/** A cell as a field of CSV. Its type is `n` for a number, `s` for the index of a shared string, and else text. */
function cellText(value: string, { t: type = "n", s: style }: Attributes, book: Workbook): string {
  if (type === "s") {
    const shared = book.strings[Number(value)];
    if (shared === undefined) throw corrupt("workbook", "a cell's text is missing");
    return shared;
  }
  if (type !== "n") return textAsField(value);
  const number = Number(value);
  if (!Number.isFinite(number)) return textAsField(value);
  // Without its style, 6:00 would be read as 0.25.
  if (Number(style) > 0 && book.styles.length === 0) throw corrupt("workbook", "its styles are missing");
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
  const letters = /^\$?([a-z]{1,3})\$?\d*$/i.exec(reference)?.[1]?.toUpperCase().split("");
  if (!letters) throw corrupt("workbook", "a cell has no column");
  const beforeA = "A".charCodeAt(0) - 1;
  return letters.reduce((number, letter) => number * 26 + letter.charCodeAt(0) - beforeA, 0) - 1;
}

/** Excel's own limit. */
const MOST_ROWS = 2 ** 20;

/** A row that has cells, with its number. */
interface Row {
  number: number;
  cells: string[];
}

/** A `row` holds cells, `c`, each with a value, `v`, or text, `t`. The attribute `r` gives their place. */
function rowReader(book: Workbook, take: (row: Row) => void): Handlers {
  let row: Row = { number: 0, cells: [] };
  let rowLength = 0;
  let column = -1;
  let cell: Attributes = {};
  let value = "";
  return {
    open(tag, attributes) {
      if (tag === "row") {
        // A sheet leaves out its empty rows.
        row = {
          number: Math.max(row.number + 1, Math.min(Math.floor(Number(attributes.r)), MOST_ROWS) || 0),
          cells: [],
        };
        rowLength = 0;
        column = -1;
      } else if (tag === "c") {
        cell = attributes;
        value = "";
        column = attributes.r ? columnIndex(attributes.r) : column + 1;
      }
    },
    close(tag, text) {
      if (tag === "v" || tag === "t") value += text;
      else if (tag === "c" && value !== "") {
        const field = cellText(value, cell, book);
        // Cells past the limit of columns share one place, which is enough to have the sheet refused.
        row.cells[Math.min(column, LIMITS.columns)] = field;
        rowLength += field.length;
        value = "";
      } else if (tag === "row" && row.cells.length > 0) {
        take(row);
        row = { number: row.number, cells: [] };
      }
      // Many cells may share one long string, so a short row of XML can be a long line.
      if (rowLength + value.length > LIMITS.lineBytes) throw lineTooLong(row.number);
    },
  };
}

async function* sheetAsCsv(entry: ZipEntry, book: Workbook): AsyncIterable<Buffer> {
  /** Those not yet written. */
  const rows: Row[] = [];
  let written = 0;
  let width = 0;
  function* flush(): Iterable<Buffer> {
    // A sheet leaves out a row's last empty cells. The header, which is among the first rows, tells how many.
    width ||= Math.max(0, ...rows.slice(0, LIMITS.linesAboveHeader).map(({ cells }) => cells.length));
    let text = "";
    for (const { number, cells } of rows.splice(0)) {
      const emptyRows = "\n".repeat(Math.max(0, number - written - 1));
      text += `${emptyRows}${cells.join()}${",".repeat(Math.max(0, width - cells.length))}\n`;
      written = number;
      if (text.length < CHUNK_BYTES) continue;
      yield Buffer.from(text);
      text = "";
    }
    yield Buffer.from(text);
  }
  const handlers = rowReader(book, (row) => rows.push(row));
  for await (const _ of parseXml(entry, handlers)) if (width || rows.length >= LIMITS.linesAboveHeader) yield* flush();
  yield* flush();
}
