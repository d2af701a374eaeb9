import { constants, deflateRawSync } from "node:zlib";
import type { DuckDBVector } from "@duckdb/node-api";
import type { Database } from "../../base/database.js";
import { literal } from "../../base/sql.js";
import type { PackedTally } from "../content/data.js";
import { encodeTally } from "../content/encoding.js";
import type { KeyValue, Tally } from "../content/tally.js";

/** How to make a tally of a relation. */
export interface TallyQuery {
  from: string;
  /** Each is text or an INTEGER. Rows are sorted by them in this order, so those that change least should come first. */
  keys: Record<string, string>;
  /** Each is summed. */
  counts: Record<string, string>;
  /** Spares the summing, where rows hardly ever share their keys. The page adds up any that do. */
  isSummed?: boolean;
}

/** For some keys, every value that they may have. Sorting and fetching places in these is far quicker than text. */
export type KnownValues = Record<string, readonly string[]>;

export const asTheyAre = (...columns: readonly string[]): Record<string, string> =>
  Object.fromEntries(columns.map((column) => [column, column]));

function tallySql({ from, keys, counts, isSummed }: TallyQuery, known: KnownValues): string {
  const codes = Object.entries(keys).map(([name, key]) =>
    known[name] ? `enum_code((${key})::ENUM(${known[name].map(literal)}))` : key,
  );
  const sums = Object.values(counts).map((count) => `${isSummed ? "" : "sum"}(${count})::DOUBLE`);
  const positions = codes.map((_, index) => index + 1);
  return `SELECT ${codes}, ${sums} FROM ${from} ${isSummed ? "" : `GROUP BY ${positions}`} ORDER BY ${positions}`;
}

function codesOf(vector: DuckDBVector, codeOf: Map<KeyValue, number>): Int32Array {
  const codes = new Int32Array(vector.itemCount);
  for (let row = 0; row < codes.length; row++) {
    const value = vector.getItem(row) as KeyValue;
    codes[row] = codeOf.get(value) ?? codeOf.set(value, codeOf.size).size - 1;
  }
  return codes;
}

function countsOf(vector: DuckDBVector): Float64Array {
  const counts = new Float64Array(vector.itemCount);
  for (let row = 0; row < counts.length; row++) counts[row] = (vector.getItem(row) as number | null) ?? 0;
  return counts;
}

function joinInto<Column extends Int32Array | Float64Array>(column: Column, pieces: ArrayLike<number>[]): Column {
  let row = 0;
  for (const piece of pieces.splice(0)) {
    column.set(piece, row);
    row += piece.length;
  }
  return column;
}

/**
 * One tally of the rows of all `queries`, which have the same keys and counts. It reads column by column, since a
 * tally may have too many rows to make an object of each.
 */
export async function readTallyOf<T>(
  db: Database,
  queries: readonly TallyQuery[],
  values: KnownValues = {},
): Promise<T> {
  // An ENUM needs a value, and can spell none with a NUL.
  const known = Object.fromEntries(
    Object.entries(values).filter(([, texts]) => texts.length > 0 && !texts.join().includes("\0")),
  );
  const [keys = [], counts = []] = [queries[0]?.keys, queries[0]?.counts].map((names) => Object.keys(names ?? {}));
  const keyColumns = keys.map((name) => ({ name, codeOf: new Map<KeyValue, number>(), pieces: [] as Int32Array[] }));
  const countColumns = counts.map((name) => ({ name, pieces: [] as Float64Array[] }));
  const tally: Tally = { length: 0, keys: {}, counts: {} };
  for (const query of queries) {
    await db.withConnection(async (connection) => {
      for await (const chunk of await connection.run(tallySql(query, known))) {
        let column = 0;
        for (const { codeOf, pieces } of keyColumns) pieces.push(codesOf(chunk.getColumnVector(column++), codeOf));
        for (const { pieces } of countColumns) pieces.push(countsOf(chunk.getColumnVector(column++)));
        tally.length += chunk.rowCount;
      }
    });
  }
  for (const { name, codeOf, pieces } of keyColumns) {
    const found = [...codeOf.keys()].map((value) => known[name]?.[value as number] ?? value);
    tally.keys[name] = { values: found, codes: joinInto(new Int32Array(tally.length), pieces) };
  }
  for (const { name, pieces } of countColumns) tally.counts[name] = joinInto(new Float64Array(tally.length), pieces);
  return tally as T;
}

export const readTally = <T>(db: Database, query: TallyQuery): Promise<T> => readTallyOf(db, [query]);

export function pack(tally: Tally): PackedTally {
  const { head, columns } = encodeTally(tally);
  // Counts repeat nothing but runs, and looking only for those is several times quicker.
  const bytes = deflateRawSync(Buffer.concat(columns), { strategy: constants.Z_RLE });
  return { ...head, bytes: bytes.toString("base64") };
}

/** With no `<` in it, no value can end the element that holds it. */
export const embed = (value: unknown): string => JSON.stringify(value).replaceAll("<", "\\u003c");

export const sizeInPage = (value: unknown): number => Buffer.byteLength(embed(value));
