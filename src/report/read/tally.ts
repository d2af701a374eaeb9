import { constants, deflateRawSync } from "node:zlib";
import type { DuckDBDataChunk } from "@duckdb/node-api";
import { sum } from "../../base/collections.js";
import type { Database } from "../../base/database.js";
import { selectList } from "../../lake/schema/metrics.js";
import type { PackedTally } from "../content/data.js";
import { encodeTally } from "../content/encoding.js";
import type { KeyColumn, KeyValue, Tally } from "../content/tally.js";

/** How to make a tally of a relation. */
export interface TallyQuery {
  from: string;
  /** Each is text or an INTEGER. Rows are sorted by them in this order, so those that change least should come first. */
  keys: Record<string, string>;
  /** Each is summed. */
  counts: Record<string, string>;
}

export const asTheyAre = (...columns: readonly string[]): Record<string, string> =>
  Object.fromEntries(columns.map((column) => [column, column]));

function keyColumn(chunks: readonly DuckDBDataChunk[], column: number, length: number): KeyColumn {
  const codeOf = new Map<KeyValue, number>();
  const codes = new Int32Array(length);
  let row = 0;
  for (const chunk of chunks) {
    const vector = chunk.getColumnVector(column);
    for (let at = 0; at < vector.itemCount; at++) {
      const value = vector.getItem(at) as KeyValue;
      if (!codeOf.has(value)) codeOf.set(value, codeOf.size);
      codes[row++] = codeOf.get(value) as number;
    }
  }
  return { values: [...codeOf.keys()], codes };
}

function countColumn(chunks: readonly DuckDBDataChunk[], column: number, length: number): Float64Array {
  const counts = new Float64Array(length);
  let row = 0;
  for (const chunk of chunks) {
    const vector = chunk.getColumnVector(column);
    for (let at = 0; at < vector.itemCount; at++) counts[row++] = (vector.getItem(at) as number | null) ?? 0;
  }
  return counts;
}

/** It reads column by column, since a tally may have too many rows to make an object of each. */
export function readTally<T>(db: Database, { from, keys, counts }: TallyQuery): Promise<T> {
  const sums = Object.values(counts).map((count) => `sum(${count})::DOUBLE`);
  const positions = Object.keys(keys).map((_, index) => index + 1);
  return db.withConnection(async (connection) => {
    const result = await connection.run(
      `SELECT ${selectList(keys)}, ${sums} FROM ${from} GROUP BY ${positions} ORDER BY ${positions}`,
    );
    const chunks = await result.fetchAllChunks();
    const tally: Tally = { length: sum(chunks, (chunk) => chunk.rowCount), keys: {}, counts: {} };
    let column = 0;
    for (const name of Object.keys(keys)) tally.keys[name] = keyColumn(chunks, column++, tally.length);
    for (const name of Object.keys(counts)) tally.counts[name] = countColumn(chunks, column++, tally.length);
    return tally as T;
  });
}

export function pack(tally: Tally): PackedTally {
  const { head, columns } = encodeTally(tally);
  // Counts repeat nothing but runs, and looking only for those is several times quicker.
  const bytes = deflateRawSync(Buffer.concat(columns), { strategy: constants.Z_RLE });
  return { ...head, bytes: bytes.toString("base64") };
}

/** With no `<` in it, no value can end the element that holds it. */
export const embed = (value: unknown): string => JSON.stringify(value).replaceAll("<", "\\u003c");

export const sizeInPage = (value: unknown): number => Buffer.byteLength(embed(value));
