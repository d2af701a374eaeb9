import { strToU8, type ZipOptions, zipSync } from "fflate";

export function zip(entries: Record<string, string | Uint8Array>, level: ZipOptions["level"] = 6) {
  const bytes = Object.entries(entries).map(([name, content]) => [
    name,
    typeof content === "string" ? strToU8(content) : content,
  ]);
  // With the time of day in it, a seeded test would meet other bytes at each run.
  return Buffer.from(zipSync(Object.fromEntries(bytes), { mtime: new Date(2020, 0, 1), level }));
}

export type Cell = string | number | boolean | null | { serial: number; style: "date" | "time" };

/** A workbook as a spreadsheet saves it: shared strings, dates as styled numbers, and no empty cells. */
export function xlsx(sheets: Record<string, Cell[][]>, { date1904 = false } = {}) {
  const strings: string[] = [];
  const cell = (value: Cell, column: number, row: number) => {
    const at = `r="${column < 26 ? "" : "A"}${String.fromCharCode(65 + (column % 26))}${row + 1}"`;
    if (value === null || value === "") return "";
    if (typeof value === "string") return `<c ${at} t="s"><v>${strings.push(value) - 1}</v></c>`;
    if (typeof value === "boolean") return `<c ${at} t="b"><v>${Number(value)}</v></c>`;
    if (typeof value === "number") return `<c ${at}><v>${value}</v></c>`;
    return `<c ${at} s="${value.style === "date" ? 1 : 2}"><v>${value.serial}</v></c>`;
  };
  const rowXml = (cells: Cell[], row: number) =>
    cells.length > 0
      ? `<row r="${row + 1}">${cells.map((value, column) => cell(value, column, row)).join("")}</row>`
      : "";
  const names = Object.keys(sheets);
  const parts = Object.values(sheets).map((rows, index) => [
    `xl/worksheets/sheet${index}.xml`,
    `<worksheet><sheetData>${rows.map(rowXml).join("")}</sheetData></worksheet>`,
  ]);
  return zip({
    ...Object.fromEntries(parts),
    "xl/workbook.xml": `<workbook xmlns:r="r"><workbookPr date1904="${Number(date1904)}"/><sheets>${names.map((name, index) => `<sheet name="${name}" r:id="s${index}"/>`).join("")}</sheets></workbook>`,
    "xl/_rels/workbook.xml.rels": `<Relationships>${names.map((_, index) => `<Relationship Id="s${index}" Target="worksheets/sheet${index}.xml"/>`).join("")}</Relationships>`,
    "xl/styles.xml": `<styleSheet><numFmts><numFmt numFmtId="164" formatCode="dd\\.mm\\.yyyy"/></numFmts><cellXfs><xf numFmtId="0"/><xf numFmtId="164"/><xf numFmtId="20"/></cellXfs></styleSheet>`,
    "xl/sharedStrings.xml": `<sst>${strings.map((text) => `<si><t>${text.replaceAll("&", "&amp;")}</t></si>`).join("")}</sst>`,
  });
}
