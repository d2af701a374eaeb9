import { identifier } from "../../base/sql.js";
import type { Column, ColumnType } from "../../delta/actions.js";

/**
 * Every table's columns. The Parquet, Delta and Glue schemas and the docs' tables follow from here. A new column is one
 * line at the end of its table's list: files written before it read it as null.
 */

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

type Definition = readonly [kind: Kind, description: string];

/** What the analyses and the rules for filling in are built on. */
const CORE = {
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
} as const satisfies Record<string, Definition>;

const DIVERSION = {
  airport: ["code", "airport's code"],
  airport_id: ["id", "airport's BTS id"],
  airport_seq_id: ["id", "airport's BTS id for that period"],
  wheels_on: ["clock", "landing, local hhmm"],
  total_gtime: ["minutes", "minutes on the ground away from the gate"],
  longest_gtime: ["minutes", "longest such spell, in minutes"],
  wheels_off: ["clock", "take-off, local hhmm"],
  tail_num: ["code", "aircraft's tail number"],
} as const satisfies Record<string, Definition>;

/** The columns of a flight's nth landing at an airport that was not its destination. */
function diversion<N extends number>(nth: N): Record<`div${N}_${keyof typeof DIVERSION}`, Definition> {
  return Object.fromEntries(
    Object.entries(DIVERSION).map(([name, [kind, what]]) => [`div${nth}_${name}`, [kind, `Diversion ${nth}: ${what}`]]),
  ) as Record<string, never>;
}

/** The rest of BTS's columns. They are kept for users' own queries, and nothing else depends on them. */
const DETAILS = {
  op_carrier: ["code", "Operating carrier's IATA code, which may have passed from one carrier to another"],
  mkt_unique_carrier: ["code", "Marketing carrier's code"],
  mkt_carrier_fl_num: ["id", "Marketing carrier's flight number"],
  origin_state_fips: ["code", "Origin's state, as its two-digit FIPS code"],
  origin_wac: ["id", "Origin's world area code"],
  dest_state_fips: ["code", "Destination's state, as its two-digit FIPS code"],
  dest_wac: ["id", "Destination's world area code"],
  dep_delay_group: ["minutes", "Departure delay in steps of 15 minutes, from -2 to 12"],
  dep_time_blk: ["text", "Hour of the scheduled departure, such as `0600-0659`"],
  arr_delay_group: ["minutes", "Arrival delay in steps of 15 minutes, from -2 to 12"],
  arr_time_blk: ["text", "Hour of the scheduled arrival"],
  first_dep_time: ["clock", "First departure of a flight that returned to the gate, local hhmm"],
  total_add_gtime: ["minutes", "Minutes away from the gate before returning to it"],
  longest_add_gtime: ["minutes", "Longest such spell, in minutes"],
  div_airport_landings: ["amount", "Landings at other airports"],
  div_reached_dest: ["flag", "A diverted flight reached its destination"],
  div_actual_elapsed_time: ["minutes", "Actual minutes, gate to gate, of a diverted flight that reached it"],
  div_arr_delay: ["minutes", "Minutes late arriving, of a diverted flight that reached it"],
  div_distance: ["amount", "Miles from where a diverted flight ended to its destination"],
  ...diversion(1),
  ...diversion(2),
  ...diversion(3),
  ...diversion(4),
  ...diversion(5),
} as const satisfies Record<string, Definition>;

const FLIGHTS = { ...CORE, ...DETAILS };

export type FlightColumn = keyof typeof FLIGHTS;

export const FLIGHT_COLUMNS = Object.keys(FLIGHTS) as FlightColumn[];

export function kindOf(column: FlightColumn): Kind {
  return FLIGHTS[column][0];
}

export const isDetail = (column: string): boolean => Object.hasOwn(DETAILS, column);

/** Whether a column holds a carrier's code, and so may hold `NA`. */
export const isCarrier = (column: string): boolean => column.endsWith("_carrier");

export interface DescribedColumn extends Column {
  description: string;
}

const column = (name: string, type: ColumnType, description: string): DescribedColumn => ({ name, type, description });
export const flightColumn = (name: FlightColumn): DescribedColumn =>
  column(name, KIND_TYPES[kindOf(name)], FLIGHTS[name][1]);

export const CORE_COLUMNS = FLIGHT_COLUMNS.filter((name) => !isDetail(name)).map(flightColumn);

/** A file may name an airport by id, by code or by both. */
export const AIRPORT_COLUMNS = ["origin_airport_id", "origin", "dest_airport_id", "dest"] as const;

/** The columns that make one row of `route_stats`. */
export const ROUTE_KEY = ["year", "month", "op_unique_carrier", ...AIRPORT_COLUMNS] as const;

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
    column("latitude", "double", "Degrees north"),
    column("longitude", "double", "Degrees east"),
  ],
  aircraft: [
    column("tail_num", "string", "Joins to `tail_num`"),
    column("manufacturer", "string", "Manufacturer"),
    column("model", "string", "Model"),
    column("year_built", "integer", "Year of manufacture"),
  ],
} satisfies Record<string, DescribedColumn[]>;

export type TableName = keyof typeof SCHEMAS;

/** The tables that are partitioned by month. */
export const MONTHLY_TABLES = ["flights", "route_stats"] as const;
export type MonthlyTable = (typeof MONTHLY_TABLES)[number];

export const LOOKUP_TABLES = ["carriers", "airports", "aircraft"] as const;
export type LookupTable = (typeof LOOKUP_TABLES)[number];

export const DELTA_TABLES = [...MONTHLY_TABLES, ...LOOKUP_TABLES] as const;
export type DeltaTable = (typeof DELTA_TABLES)[number];

export function isMonthly(table: DeltaTable): table is MonthlyTable {
  return MONTHLY_TABLES.some((each) => each === table);
}

export const PARTITION_COLUMNS = ["year", "month"];

export const partitionColumnsOf = (table: DeltaTable): string[] => (isMonthly(table) ? PARTITION_COLUMNS : []);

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
