import { unique } from "../../base/collections.js";
import type { Database } from "../../base/database.js";
import { literal, readParquet } from "../../base/sql.js";
import { type FlightColumn, kindOf } from "../../lake/schema/columns.js";
import type { Layout } from "../detect/layout.js";
import { LIMITS, lastYear } from "../limits.js";
import { BOUNDS, isNumeric } from "../values/integers.js";
import { nullWordsOf } from "../values/nulls.js";
import { AIRPORT_ID_PATTERN } from "../values/texts.js";
import type { MonthFile } from "./month-files.js";

/** The audit: a search of the Parquet that DuckDB wrote unaided, for anything that tidying would change or reject. */

function isInBounds({ fields }: Layout, { stats }: MonthFile): boolean {
  return fields.every(({ column }) => {
    const kind = kindOf(column);
    const [least, most] = [stats.minValues[column] ?? 0, stats.maxValues[column] ?? 0];
    return !isNumeric(kind) || (Number(least) >= BOUNDS[kind].least && Number(most) <= BOUNDS[kind].most);
  });
}

/** Matches any value of a text column that tidying would change or reject. */
function untidyPattern(column: FlightColumn): string {
  const kind = kindOf(column);
  const patterns = [
    // Padding, a byte-order mark or the = of `="0630"` at the start; padding at the end; a control character.
    "^[\\s\\pZ=\\x{feff}]",
    "[\\s\\pZ\\x{feff}]$",
    "[\\x00-\\x1f\\x7f]",
    `^(${nullWordsOf(column, kind).join("|").replace("\\", "\\\\")})$`,
  ];
  // Lower case, or full-width letters and digits.
  if (kind === "code") patterns.push("[a-z\\x{ff10}-\\x{ff5a}]");
  if (column === "origin" || column === "dest") patterns.push(AIRPORT_ID_PATTERN);
  return patterns.join("|");
}

/** A condition that no value of a column may meet. */
interface Check {
  column: FlightColumn;
  isOdd(value: string): string;
}

function checksOf({ fields, hints }: Layout): Check[] {
  return unique(fields.map(({ column }) => column)).flatMap((column): Check[] => {
    const kind = kindOf(column);
    if (kind === "clock" && !hints.colonClocks) return [{ column, isOdd: (value) => `${value} % 100 >= 60` }];
    if (isNumeric(kind)) return [];
    return [{ column, isOdd: (value) => `regexp_matches(${value}, ${literal(untidyPattern(column))})` }];
  });
}

const LACKS_AIRPORT = ["origin", "dest"].map((end) => `${end} IS NULL AND ${end}_airport_id IS NULL`);
const ODD_ROW = ["fl_date IS NULL", ...LACKS_AIRPORT].join(" OR ");

/** Up to this many files, opening each once for every check costs less than finding the columns' distinct values. */
const FEW_FILES = 12;

/** What a batch's dates tell of their order. */
export interface Days {
  /** Rows whose date cannot be day first. */
  late_days: number;
  /** Whether some date would be another day if it were. */
  ambiguous: boolean;
}

/** Undefined if the batch needs tidying. */
export async function audit(db: Database, layout: Layout, files: readonly MonthFile[]): Promise<Days | undefined> {
  if (!files.every((file) => isInBounds(layout, file))) return undefined;
  const flights = readParquet(files.map(({ path }) => path));
  // Either way, only distinct values are tested: DuckDB applies a filter on one column to the file's dictionary.
  const odd = checksOf(layout).map(({ column, isOdd }) =>
    files.length <= FEW_FILES
      ? `(SELECT count(*) > 0 FROM ${flights} WHERE ${isOdd(column)})`
      : `len(list_filter(list(DISTINCT ${column}), lambda value: ${isOdd("value")})) > 0`,
  );
  odd.push(`bool_or(${ODD_ROW} OR year NOT BETWEEN ${LIMITS.firstYear} AND ${lastYear()})`);
  const [found] = await db.all<Days & { odd: boolean }>(`SELECT ${odd.join(" OR ")} AS odd,
    count(*) FILTER (day_of_month > 12) AS late_days, bool_or(day_of_month <= 12 AND day_of_month <> month) AS ambiguous
    FROM ${flights}`);
  return found?.odd === false ? found : undefined;
}
