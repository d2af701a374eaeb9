import { exactPath } from "../../base/sql.js";
import type { Reader } from "./parquet-process.js";

/**
 * Finds the time zones of a Parquet file's columns. Parquet stores a zoned timestamp as a UTC instant, and the zone is
 * only in the metadata of pandas or Arrow, which DuckDB does not read.
 */

/** The zone of each column that has one, by the column's name. */
export async function readZones(db: Reader, path: string): Promise<Map<string, string>> {
  const entries = await db.all<{ key: string; value: string }>(
    `SELECT decode(key) AS key, base64(value) AS value FROM parquet_kv_metadata(${exactPath(path)})
     WHERE key IN ('pandas'::BLOB, 'ARROW:schema'::BLOB) ORDER BY key DESC`,
  );
  return new Map(
    entries.flatMap(({ key, value }) => {
      const text = Buffer.from(value, "base64").toString();
      try {
        return key === "pandas" ? pandasZones(text) : arrowZones(Buffer.from(text, "base64"));
      } catch {
        // The rows are sound without it, and are then read as those of a file that names no zone.
        return [];
      }
    }),
  );
}

function pandasZones(json: string): [string, string][] {
  const { columns } = JSON.parse(json) as { columns: { name: string; metadata?: { timezone?: unknown } | null }[] };
  return columns.flatMap(({ name, metadata }) =>
    typeof metadata?.timezone === "string" ? [[name, metadata.timezone] as [string, string]] : [],
  );
}

/** The numbers of the FlatBuffers fields on the way to a zone, from Arrow's Message.fbs and Schema.fbs. */
const SLOTS = { header: 2, fields: 1, name: 0, typeKind: 2, type: 3, timezone: 1 };
const TIMESTAMP_KIND = 10;

/** Follows six fields of the schema message, which is too little to need an Arrow library. */
function arrowZones(message: Buffer): [string, string][] {
  // In FlatBuffers, a reference is an offset from its own position, and a text or a list starts with its length.
  const follow = (at: number): number => at + message.readUInt32LE(at);
  const textAt = (at: number): string => message.toString("utf8", at + 4, at + 4 + message.readUInt32LE(at));
  /** Where a table's field is, or 0 if it is absent. */
  const find = (table: number, slot: number): number => {
    // A table points back to its index: the index's size, the table's size, then a 16-bit offset for each slot.
    const index = table - message.readInt32LE(table);
    const entry = 4 + 2 * slot;
    const offset = entry < message.readUInt16LE(index) ? message.readUInt16LE(index + entry) : 0;
    return offset === 0 ? 0 : table + offset;
  };
  // The message's length comes first, after a marker in all but the oldest files.
  const root = follow(message.readInt32LE(0) === -1 ? 8 : 4);
  const fields = follow(find(follow(find(root, SLOTS.header)), SLOTS.fields));
  const zones: [string, string][] = [];
  for (let index = 0; index < message.readUInt32LE(fields); index++) {
    const field = follow(fields + 4 + 4 * index);
    if (message[find(field, SLOTS.typeKind)] !== TIMESTAMP_KIND) continue;
    const zone = find(follow(find(field, SLOTS.type)), SLOTS.timezone);
    if (zone) zones.push([textAt(follow(find(field, SLOTS.name))), textAt(follow(zone))]);
  }
  return zones;
}
