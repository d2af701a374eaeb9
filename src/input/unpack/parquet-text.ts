import { availableParallelism, totalmem } from "node:os";
import { InputError, messageOf } from "../../base/errors.js";
import { exactPath, identifier, literal, readParquet } from "../../base/sql.js";
import { quote, someOf, thousands } from "../../base/text.js";
import { scratchPath, type Workspace } from "../../base/workspace.js";
import { type ColumnMap, columnsNamed, matchFlightColumns } from "../detect/flight-columns.js";
import { LIMITS, tooManyColumns } from "../limits.js";
import { corrupt } from "../problems.js";
import type { Meter } from "./meter.js";
import { type Reader, withReader } from "./parquet-process.js";
import { admitParquet, type ParquetColumn } from "./parquet-size.js";
import { readZones } from "./parquet-zones.js";

/** In minutes after 00:00 UTC. Midnight in New Zealand is 11:00 or 12:00, which may as well be Samoa's, or plain noon. */
const EARLIEST_EASTERN_MIDNIGHT = 11 * 60;
const NOON = 12 * 60;

/** Lists, structs, maps and the like. No column of ours is one, and a single value of one can be of any size. */
const isNested = ({ type }: ParquetColumn): boolean => /^(STRUCT|MAP|UNION|VARIANT|GEOMETRY)\b|\]$/.test(type);

/** To keep the rows in order, each thread holds a row group's text. Together they may hold this much. */
const MOST_HELD_BYTES = 256 * 1024 * 1024;

/** Writes a Parquet file out as CSV, so that its values meet the same rules as any other's. Row N is line N + 1. */
export async function parquetAsCsv(
  workspace: Workspace,
  meter: Meter,
  path: string,
  map: ColumnMap,
  warnings: string[],
): Promise<string> {
  const csv = scratchPath(workspace, "csv");
  // Some writers make one page of each column, which must be decoded whole.
  const bySize = Math.min(LIMITS.parquetMemoryRatio * meter.bytesRead(), totalmem() / 2);
  const memoryMb = Math.max(LIMITS.parquetMemoryMb, Math.round(bySize / 1e6));
  /** DuckDB's errors are the file's fault, unless the disk is full. */
  const explain = (error: unknown): unknown => {
    const [cause = ""] = messageOf(error).replaceAll(path, "").split("\n");
    if (error instanceof InputError || cause.startsWith("IO Error: Could not write")) return error;
    if (!cause.startsWith("Out of Memory")) return corrupt("Parquet file", cause);
    return new InputError(
      `reading it takes more than the limit of ${thousands(memoryMb)} MB of memory. Save it with smaller row groups, and without very long values.`,
    );
  };
  await withReader(workspace, memoryMb, (db) => copyAsCsv(db, meter, path, csv, map, warnings), explain);
  return csv;
}

/** Throws if a nested column would fill one of ours. */
async function columnsOf(db: Reader, table: string, map: ColumnMap): Promise<ParquetColumn[]> {
  const columns = await db.all<ParquetColumn>(
    `SELECT column_name AS name, column_type AS type FROM (DESCRIBE FROM ${table})`,
  );
  if (columns.length > LIMITS.columns) throw tooManyColumns();
  if (!columns.some(isNested)) return columns;
  const { dates, fields } = matchFlightColumns(
    columns.map(({ name }) => name),
    1,
    map,
  );
  const indexes = [...Object.values(dates), ...fields.map(({ index }) => index)];
  const needed = columns.every(isNested) ? columns : columns.filter((_, index) => indexes.includes(index));
  const names = needed.filter(isNested).map(({ name }) => quote(name));
  if (names.length === 0) return columns;
  throw new InputError(
    `it has lists or records in place of plain values: ${someOf(names, 5)}. Save it with one flight a row.`,
  );
}

async function copyAsCsv(
  db: Reader,
  meter: Meter,
  path: string,
  csv: string,
  map: ColumnMap,
  warnings: string[],
): Promise<void> {
  const table = readParquet([path]);
  const columns = await columnsOf(db, table, map);
  const rowGroupBytes = await admitParquet(db, meter, path, columns);
  const zones = await readZones(db, path);
  // Spark and Hive store instants as INT96, which DuckDB takes for plain timestamps.
  const int96 = await db.all<{ name: string }>(
    `SELECT name FROM parquet_schema(${exactPath(path)}) WHERE type = 'INT96'`,
  );

  /** SQL for a column as its writer saw it: flags as 0 and 1, and instants in the writer's time zone. */
  async function asWritten(column: string, type: string): Promise<string> {
    const name = identifier(column);
    // Left empty, so that the summary still names it among the ignored columns.
    if (isNested({ name, type })) return "NULL";
    if (type === "BOOLEAN") return `${name}::INTEGER`;
    const isZoned = type === "TIMESTAMP WITH TIME ZONE";
    const isInt96 = type === "TIMESTAMP" && int96.some((each) => each.name === column);
    if (!isZoned && !isInt96) return name;
    const utc = isZoned ? `timezone('UTC', ${name})` : name;
    const zone = zones.get(column);
    const ours = columnsNamed([column], map);
    if (zone && ours.length > 0) return inZone(db, utc, zone, column);
    const minute = ours.includes("fl_date") ? await sharedMidnight(db, table, utc) : undefined;
    if (minute === undefined || minute < EARLIEST_EASTERN_MIDNIGHT) return utc;
    if (minute <= NOON) {
      warnings.push(
        `${quote(column)} names no time zone, and all its times are near noon in UTC. Their UTC dates were used. If they ` +
          "are midnights in New Zealand, each is a day early: save the column as a date.",
      );
      return utc;
    }
    warnings.push(
      `${quote(column)} names no time zone, and all its times are the same hour of the evening in UTC. They were ` +
        "taken for midnights east of Greenwich, which start the next day. If that is wrong, save the column as a date.",
    );
    return `(${utc} + INTERVAL 12 HOUR)::DATE`;
  }

  const select: string[] = [];
  for (const { name, type } of columns) select.push(`${await asWritten(name, type)} AS ${identifier(name)}`);
  // One thread holds nothing back, however big a row group is.
  const threads = Math.max(1, Math.min(availableParallelism(), Math.floor(MOST_HELD_BYTES / rowGroupBytes)));
  await db.all(`SET threads = ${threads};
    COPY (SELECT ${select.join(", ")} FROM ${table}) TO ${literal(csv)} (FORMAT csv, PRESERVE_ORDER true)`);
}

/** SQL for the local time in a zone, which is a name or an offset such as `+05:30`. */
async function inZone(db: Reader, utc: string, zone: string, column: string): Promise<string> {
  const [, sign, hours, minutes = 0] = /^(?:UTC)?([+-])(\d\d):?(\d\d)?$/.exec(zone) ?? [];
  if (sign) return `${utc} ${sign} INTERVAL ${Number(hours) * 60 + Number(minutes)} MINUTE`;
  const [known] = await db.all<{ name: string }>(
    `SELECT name FROM pg_timezone_names() WHERE lower(name) = lower(${literal(zone)})`,
  );
  if (known) return `timezone(${literal(known.name)}, timezone('UTC', ${utc}))`;
  throw new InputError(
    `its column ${quote(column)} is in the unknown time zone ${quote(zone)}. Save it without a zone.`,
  );
}

/**
 * If these instants look like the midnights of one zone, their earliest minute of the day in UTC. Spark and DuckDB keep
 * no zone, so a date that they wrote in Berlin is 23:00 UTC on the day before, or 22:00 in summer. Real times of day
 * vary more than that.
 */
async function sharedMidnight(db: Reader, table: string, utc: string): Promise<number | undefined> {
  const times = await db.all<{ minute: number }>(
    `SELECT DISTINCT (epoch(${utc}) % 86400 / 60)::DOUBLE AS minute FROM ${table} WHERE ${utc} IS NOT NULL LIMIT 3`,
  );
  const endOfDay = 24 * 60;
  // 00:00 counts as 24:00, so that London's 23:00 in summer and 00:00 in winter are an hour apart too.
  const [first = 0, second, third] = times.map(({ minute }) => minute || endOfDay).sort((a, b) => a - b);
  const isOneZone = second === undefined || (second - first === 60 && third === undefined);
  // Every zone is a whole number of quarter hours from UTC.
  return isOneZone && first % 15 === 0 ? first % endOfDay : undefined;
}
