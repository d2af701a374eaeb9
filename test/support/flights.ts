export type Flight = Record<string, string | number | null>;

/** A flight under BTS's column names, with the columns that most tests need. */
export function flight(changes: Flight = {}): Flight {
  return {
    FL_DATE: "2023-01-15",
    OP_UNIQUE_CARRIER: "AA",
    OP_CARRIER_FL_NUM: 1,
    ORIGIN: "OKC",
    DEST: "DFW",
    ARR_DELAY: 0,
    ...changes,
  };
}

/** Flights numbered from `first`. */
export function flights(count: number, changes: Flight = {}, first = 1) {
  return Array.from({ length: count }, (_, index) => flight({ OP_CARRIER_FL_NUM: first + index, ...changes }));
}

export function csv(rows: Flight[], delimiter = ",") {
  const names = Object.keys(rows[0] ?? flight());
  const cell = (value: Flight[string] | undefined) => {
    const text = String(value ?? "");
    return text.includes(delimiter) || /["\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
  };
  return [names, ...rows.map((row) => names.map((name) => row[name]))]
    .map((line) => `${line.map(cell).join(delimiter)}\n`)
    .join("");
}

export function keyValue(rows: Flight[], separator = " ") {
  return rows
    .flatMap((row) => Object.entries(row).map(([key, value]) => `${key}${separator}${value ?? ""}\n`))
    .join("");
}

export function without(rows: Flight[], ...names: string[]) {
  return rows.map((row) => Object.fromEntries(Object.entries(row).filter(([name]) => !names.includes(name))));
}
