import { stat } from "node:fs/promises";
import { InputError, messageOf } from "../../base/errors.js";
import { exactPath, identifier, literal, readParquet } from "../../base/sql.js";
import { quote } from "../../base/text.js";
import { scratchPath, type Workspace } from "../../base/workspace.js";
import { flightColumnNamed } from "../detect/flight-columns.js";
import { checkExpansion } from "../limits.js";
import { corrupt } from "../problems.js";
import { readZones } from "./parquet-zones.js";

/** In minutes after 00:00 UTC. Midnight in New Zealand is 11:00 or 12:00, which may as well be Samoa's, or plain noon. */
const EARLIEST_EASTERN_MIDNIGHT = 11 * 60;
const NOON = 12 * 60;

/** Writes a Parquet file out as CSV, so that its values meet the same rules as any other's. Row N is line N + 1. */
export async function parquetAsCsv(workspace: Workspace, path: string, warnings: string[]): Promise<string> {
  const { db } = workspace;
  const csv = scratchPath(workspace, "csv");
  /** DuckDB's errors mean a corrupt file, unless the disk or the memory ran out. */
  const fail = (error: unknown): never => {
    workspace.signal?.throwIfAborted();
    if (error instanceof InputError) throw error;
    const [cause = ""] = messageOf(error).replaceAll(path, "").split("\n");
    throw /^IO Error: Could not write|^Out of Memory/.test(cause) ? error : corrupt("Parquet file", cause);
  };
  const table = readParquet([path]);
  const columns = await db.all<{ column_name: string; column_type: string }>(`DESCRIBE FROM ${table}`).catch(fail);
  const [footer] = await db.all<{ num_rows: number }>(`SELECT num_rows FROM parquet_file_metadata(${exactPath(path)})`);
  // Each value takes at least one byte of CSV.
  checkExpansion(Number(footer?.num_rows) * columns.length, (await stat(path)).size);
  const zones = await readZones(workspace, path);
  // Spark and Hive store instants as INT96, which DuckDB takes for plain timestamps.
  const int96 = await db.all<{ name: string }>(
    `SELECT name FROM parquet_schema(${exactPath(path)}) WHERE type = 'INT96'`,
  );

  /** SQL for a column as its writer saw it: flags as 0 and 1, and instants in the writer's time zone. */
  async function asWritten(column: string, type: string): Promise<string> {
    const name = identifier(column);
    if (type === "BOOLEAN") return `${name}::INTEGER`;
    const isZoned = type === "TIMESTAMP WITH TIME ZONE";
    const isInt96 = type === "TIMESTAMP" && int96.some((each) => each.name === column);
    if (!isZoned && !isInt96) return name;
    const utc = isZoned ? `timezone('UTC', ${name})` : name;
    const zone = zones.get(column);
    const ours = flightColumnNamed(column);
    if (zone && ours) return inZone(workspace, utc, zone, column);
    const minute = ours === "fl_date" ? await sharedMidnight(workspace, table, utc) : undefined;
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
  for (const { column_name, column_type } of columns)
    select.push(`${await asWritten(column_name, column_type).catch(fail)} AS ${identifier(column_name)}`);
  await db
    .run(`COPY (SELECT ${select.join(", ")} FROM ${table}) TO ${literal(csv)} (FORMAT csv, PRESERVE_ORDER true)`)
    .catch(fail);
  return csv;
}

/** SQL for the local time in a zone, which is a name or an offset such as `+05:30`. */
async function inZone({ db }: Workspace, utc: string, zone: string, column: string): Promise<string> {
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
async function sharedMidnight({ db }: Workspace, table: string, utc: string): Promise<number | undefined> {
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
