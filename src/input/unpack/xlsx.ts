import { SaxesParser } from "saxes";
import { InputError, messageOf } from "../../base/errors.js";
import { LIMITS, lineTooLong } from "../limits.js";
import { corrupt } from "../problems.js";
import { fromSerial } from "../values/dates.js";
import { WORKBOOK, type ZipEntry } from "./zip.js";

/** A workbook's sheets as CSV, streamed, with each row on the line of its number. */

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
  const local = (name: string): string => name.slice(name.indexOf(":") + 1);
  let text = "";
  let sinceTag = 0;
  parser.on("opentag", ({ name, attributes }) => {
    [text, sinceTag] = ["", 0];
    handlers.open?.(local(name), attributes as Attributes);
  });
  const append = (more: string): void => {
    text += more;
  };
  parser.on("text", append);
  parser.on("cdata", append);
  parser.on("closetag", ({ name }) => handlers.close?.(local(name), text));
  parser.on("error", (error) => {
    throw corrupt("workbook", messageOf(error));
  });
  for await (const chunk of entry.open()) {
    if (sinceTag > 2 * LIMITS.lineBytes) throw lineTooLong();
    sinceTag += chunk.length;
    parser.write(decoder.decode(chunk, { stream: true }));
    yield;
  }
  parser.close();
}

async function readPart(entries: readonly ZipEntry[], name: string, handlers: Handlers): Promise<void> {
  const entry = entries.find((each) => each.name === name);
  if (!entry) return;
  if (entry.size > LIMITS.inMemoryBytes)
    throw new InputError(`its part ${name} is past the size limit. Save the sheet as CSV.`);
  for await (const _ of parseXml(entry, handlers));
}

interface Workbook {
  strings: string[];
  /** For each cell style, what a number in it shows. */
  styles: ("date" | "time" | "number")[];
  /** 1462 in a workbook that counts days from 1904. */
  dayOffset: number;
}

function styleOf(id: number, code = ""): Workbook["styles"][number] {
  const letters = code.replace(/"[^"]*"|\\.|\[(?!h)[^\]]*\]|General/gi, "");
  if ((id >= 14 && id <= 17) || id === 22 || /[dy]/i.test(letters)) return "date";
  return (id >= 18 && id <= 21) || (id >= 45 && id <= 47) || /h/i.test(letters) ? "time" : "number";
}

export async function listSheets(entries: readonly ZipEntry[]): Promise<Pick<ZipEntry, "name" | "open">[]> {
  const book: Workbook = { strings: [], styles: [], dayOffset: 0 };
  const targets = new Map<string | undefined, string>();
  await readPart(entries, "xl/_rels/workbook.xml.rels", {
    open: (_, { Id, Target = "" }) => void targets.set(Id, Target.startsWith("/") ? Target.slice(1) : `xl/${Target}`),
  });
  const sheets: Pick<ZipEntry, "name" | "open">[] = [];
  await readPart(entries, WORKBOOK, {
    open(tag, attributes) {
      if (/^(1|true)$/.test(attributes.date1904 ?? "")) book.dayOffset = 1462;
      if (tag !== "sheet") return;
      const id = Object.entries(attributes).find(([name]) => name.endsWith(":id"))?.[1];
      const entry = entries.find(({ name }) => name === targets.get(id));
      if (!entry) throw corrupt("workbook", "a sheet is missing");
      sheets.push({ name: attributes.name ?? entry.name, open: () => sheetAsCsv(entry, book) });
    },
  });
  const codes = new Map<number, string | undefined>();
  let inCellStyles = false;
  await readPart(entries, "xl/styles.xml", {
    open(tag, { numFmtId, formatCode }) {
      if (tag === "numFmt") codes.set(Number(numFmtId), formatCode);
      if (tag === "cellXfs") inCellStyles = true;
      if (tag === "xf" && inCellStyles) book.styles.push(styleOf(Number(numFmtId), codes.get(Number(numFmtId))));
    },
  });
  let runs: string[] = [];
  await readPart(entries, "xl/sharedStrings.xml", {
    close(tag, text) {
      if (tag === "t") runs.push(text);
      // The text just read was a guide to pronunciation.
      if (tag === "rPh") runs.pop();
      if (tag !== "si") return;
      book.strings.push(runs.join(""));
      runs = [];
    },
  });
  return sheets;
}

function cellText(value: string, { t: type = "n", s: style }: Attributes, book: Workbook): string {
  if (type !== "n" || value === "") {
    const text = type === "s" ? (book.strings[Number(value)] ?? "") : value;
    const plain = text.replace(/_x([0-9A-F]{4})_/g, (_, code) => String.fromCharCode(Number.parseInt(code, 16)));
    return /[",\r\n]/.test(plain) ? `"${plain.replaceAll('"', '""')}"` : plain;
  }
  const number = Number(value);
  const shows = Math.abs(number) < 1e6 ? book.styles[Number(style ?? 0)] : "number";
  const minutes = Math.floor(number * 1440 + 0.001);
  if (shows === "time" && number < 2) return `${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}`;
  if (shows === "date" || shows === "time") return fromSerial(number + book.dayOffset).toISOString();
  return String(Number(number.toPrecision(15)));
}

function columnIndex(reference: string): number {
  return [...reference.replace(/\d+$/, "")].reduce((index, letter) => index * 26 + letter.charCodeAt(0) - 64, 0) - 1;
}

const MOST_ROWS = 2 ** 20;

async function* sheetAsCsv(entry: ZipEntry, book: Workbook): AsyncIterable<Buffer> {
  const rows: string[][] = [];
  let [rowCount, column, width] = [0, -1, 0];
  let row: string[] = [];
  let cell: Attributes = {};
  let value = "";
  const handlers: Handlers = {
    open(tag, attributes) {
      if (tag === "row") {
        for (const wanted = Math.min(Number(attributes.r), MOST_ROWS); rowCount + 1 < wanted; rowCount++) rows.push([]);
        [row, column] = [[], -1];
      } else if (tag === "c") {
        [cell, value, column] = [attributes, "", attributes.r ? columnIndex(attributes.r) : column + 1];
      }
    },
    close(tag, text) {
      if (tag === "v" || tag === "t") value += text;
      // One cell at the limit is enough to have the sheet refused.
      else if (tag === "c" && value !== "") row[Math.min(column, LIMITS.columns)] = cellText(value, cell, book);
      else if (tag === "row") rowCount += rows.push(row) && 1;
    },
  };
  // A sheet leaves out a row's last empty cells. The header, which is among the first rows, tells how many.
  const flush = (): Buffer => {
    width ||= Math.max(0, ...rows.slice(0, LIMITS.linesAboveHeader).map(({ length }) => length));
    const padded = (cells: string[]): string =>
      cells.join() + ",".repeat(cells.length && Math.max(0, width - cells.length));
    return Buffer.from(
      rows
        .splice(0)
        .map((cells) => `${padded(cells)}\n`)
        .join(""),
    );
  };
  for await (const _ of parseXml(entry, handlers)) if (rowCount >= LIMITS.linesAboveHeader) yield flush();
  yield flush();
}
