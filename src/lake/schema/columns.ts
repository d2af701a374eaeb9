import { identifier } from "../../base/sql.js";
import type { Column, ColumnType } from "../../delta/actions.js";

/** Every table's columns. The Parquet, Delta and Glue schemas and the docs' tables follow from here. */

/** What a column of `flights` holds, which decides its type and the values it may take. */
const KIND_TYPES = {
  date: "date",
  calendar: "integer",
  code: "string",
  text: "string",
  id: "integer",
  amount: "integer",
  minutes: "integer",
  clock: "integer",
  flag: "boolean",
} as const satisfies Record<string, ColumnType>;

export type Kind = keyof typeof KIND_TYPES;

const FLIGHTS = {
  fl_date: ["date", "Local date of the scheduled departure"],
  year: ["calendar", "From the date; partition"],
  quarter: ["calendar", "From the date"],
  month: ["calendar", "From the date; partition"],
  day_of_month: ["calendar", "From the date"],
  day_of_week: ["calendar", "From the date; Monday is 1"],
  op_unique_carrier: ["code", "Operating carrier's code, which may be `PA (1)` or `NA`"],
  op_carrier_airline_id: ["id", "Operating carrier's DOT id"],
  op_carrier_fl_num: ["id", "Flight number"],
  tail_num: ["code", "Aircraft's tail number"],
  origin_airport_id: ["id", "Origin's BTS id"],
  origin_airport_seq_id: ["id", "Origin's BTS id for that period"],
  origin_city_market_id: ["id", "Origin's city market"],
  origin: ["code", "Origin's code"],
  origin_city_name: ["text", "Origin's city"],
  origin_state_abr: ["code", "Origin's state code"],
  origin_state_nm: ["text", "Origin's state"],
  dest_airport_id: ["id", "Destination's BTS id"],
  dest_airport_seq_id: ["id", "Destination's BTS id for that period"],
  dest_city_market_id: ["id", "Destination's city market"],
  dest: ["code", "Destination's code"],
  dest_city_name: ["text", "Destination's city"],
  dest_state_abr: ["code", "Destination's state code"],
  dest_state_nm: ["text", "Destination's state"],
  crs_dep_time: ["clock", "Scheduled departure, local hhmm"],
  dep_time: ["clock", "Actual departure, local hhmm"],
  dep_delay: ["minutes", "Minutes late leaving; early is negative"],
  dep_delay_new: ["amount", "Minutes late leaving; early is 0"],
  dep_del15: ["flag", "Left 15 minutes late or more"],
  taxi_out: ["minutes", "Minutes from gate to take-off"],
  wheels_off: ["clock", "Take-off, local hhmm"],
  wheels_on: ["clock", "Landing, local hhmm"],
  taxi_in: ["minutes", "Minutes from landing to gate"],
  crs_arr_time: ["clock", "Scheduled arrival, local hhmm"],
  arr_time: ["clock", "Actual arrival, local hhmm"],
  arr_delay: ["minutes", "Minutes late arriving; early is negative"],
  arr_delay_new: ["amount", "Minutes late arriving; early is 0"],
  arr_del15: ["flag", "Arrived 15 minutes late or more"],
  cancelled: ["flag", "Cancelled"],
  cancellation_code: ["code", "A carrier, B weather, C air system, D security"],
  diverted: ["flag", "Diverted"],
  crs_elapsed_time: ["minutes", "Scheduled minutes, gate to gate"],
  actual_elapsed_time: ["minutes", "Actual minutes, gate to gate"],
  air_time: ["minutes", "Minutes in the air"],
  distance: ["amount", "Miles"],
  distance_group: ["amount", "Distance in steps of 250 miles"],
  carrier_delay: ["minutes", "Minutes of delay caused by the carrier"],
  weather_delay: ["minutes", "Minutes of delay caused by weather"],
  nas_delay: ["minutes", "Minutes of delay caused by the air system"],
  security_delay: ["minutes", "Minutes of delay caused by security"],
  late_aircraft_delay: ["minutes", "Minutes of delay caused by a late aircraft"],
  source_file: ["text", "The input the row came from"],
} as const satisfies Record<string, readonly [Kind, string]>;

export type FlightColumn = keyof typeof FLIGHTS;

export const FLIGHT_COLUMNS = Object.keys(FLIGHTS) as FlightColumn[];

export function kindOf(column: FlightColumn): Kind {
  return FLIGHTS[column][0];
}

export interface DescribedColumn extends Column {
  description: string;
}

const column = (name: string, type: ColumnType, description: string): DescribedColumn => ({ name, type, description });
const flightColumn = (name: FlightColumn): DescribedColumn => column(name, KIND_TYPES[kindOf(name)], FLIGHTS[name][1]);

/** The columns that make one row of `route_stats`. */
export const ROUTE_KEY = [
  "year",
  "month",
  "op_unique_carrier",
  "origin_airport_id",
  "origin",
  "dest_airport_id",
  "dest",
] as const;

export const SCHEMAS = {
  flights: FLIGHT_COLUMNS.map(flightColumn),
  route_stats: [
    ...ROUTE_KEY.map(flightColumn),
    column("airline", "string", "Carrier's name, from the lookups"),
    column("origin_airport", "string", "Origin's name, from the lookups"),
    column("dest_airport", "string", "Destination's name, from the lookups"),
    column("max_arr_delay", "integer", "Greatest delay"),
    column("max_arr_delay_fl_date", "date", "Earliest date of the greatest delay"),
    column("avg_arr_delay", "double", "Mean delay"),
    column("med_arr_delay", "integer", "Exact median delay; the lower middle value of an even count"),
    column("avg_time_recovered", "double", "Mean of `dep_delay_new` minus delay, where the first is known"),
    column("avg_airtime", "double", "Mean of the known `air_time`"),
    column("flight_count", "long", "Flights"),
    column("nr_cancelled", "long", "Cancelled flights"),
    column("nr_diverted", "long", "Diverted flights"),
    column("nr_late", "long", "Neither cancelled nor diverted, and 15 minutes late or more"),
    column("nr_on_time", "long", "Neither cancelled nor diverted, and under 15 minutes late"),
  ],
  carriers: [
    column("code", "string", "Joins to `op_unique_carrier`"),
    column("name", "string", "Name"),
    column("country", "string", "Country"),
  ],
  airports: [
    column("id", "integer", "Joins to `origin_airport_id` and `dest_airport_id`"),
    column("code", "string", "Joins to `origin` and `dest`"),
    column("name", "string", "Name"),
  ],
  aircraft: [
    column("tail_num", "string", "Joins to `tail_num`"),
    column("manufacturer", "string", "Manufacturer"),
    column("model", "string", "Model"),
  ],
} satisfies Record<string, DescribedColumn[]>;

export type TableName = keyof typeof SCHEMAS;

export const DELTA_TABLES = ["flights", "route_stats"] as const;
export type DeltaTable = (typeof DELTA_TABLES)[number];

export const LOOKUP_TABLES = ["carriers", "airports", "aircraft"] as const;
export type LookupTable = (typeof LOOKUP_TABLES)[number];

export const PARTITION_COLUMNS = ["year", "month"];

export const SQL_TYPES: Record<ColumnType, string> = {
  date: "DATE",
  integer: "INTEGER",
  long: "BIGINT",
  double: "DOUBLE",
  string: "VARCHAR",
  boolean: "BOOLEAN",
};

/** A select list with exactly these columns, in order and of their types. */
export function selectColumns(columns: readonly Column[], expression: (name: string) => string = identifier): string {
  return columns.map(({ name, type }) => `(${expression(name)})::${SQL_TYPES[type]} AS ${identifier(name)}`).join(", ");
}

export function emptyRelation(columns: readonly Column[]): string {
  return `(SELECT ${selectColumns(columns, () => "NULL")} WHERE false)`;
}
