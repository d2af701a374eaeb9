import type { FlightColumn, LookupTable } from "../../lake/schema/columns.js";
import { normalName } from "../text/names.js";

/** The names that each known layout gives our columns. To support another layout, add its aliases here. */

/**
 * Separated by spaces. A column's own name needs no entry. When a file has several, the first wins.
 * One name may fill two columns.
 */
export const FLIGHT_ALIASES: Partial<Record<FlightColumn, string>> = {
  fl_date: "FlightDate Date Date(MM/DD/YYYY)",
  day_of_month: "Day",
  op_unique_carrier:
    "Reporting_Airline UniqueCarrier Operating_Airline AIRLINE_CODE OP_CARRIER Carrier carrier_code " +
    "IATA_CODE_Reporting_Airline IATA_Code_Operating_Airline",
  op_carrier_airline_id: "DOT_ID_Reporting_Airline DOT_ID_Operating_Airline AirlineID DOT_CODE",
  op_carrier_fl_num:
    "Flight_Number_Reporting_Airline Flight_Number_Operating_Airline FlightNum FL_NUM FL_NUMBER FLIGHT_NUMBER flight",
  tail_num: "Tail_Number",
  origin: "ORIGIN_AIRPORT Dep_Airport",
  origin_city_name: "ORIGIN_CITY Dep_CityName",
  origin_state_abr: "OriginState",
  origin_state_nm: "OriginStateName",
  dest: "destination DESTINATION_AIRPORT DEST_AIRPORT Arr_Airport",
  dest_city_name: "DEST_CITY Arr_CityName",
  dest_state_abr: "DestState",
  dest_state_nm: "DestStateName",
  crs_dep_time: "SCHEDULED_DEPARTURE sched_dep_time scheduled_departure_time scheduled_depature_time",
  dep_time: "DEPARTURE_TIME actual_departure_time",
  dep_delay: "DEPARTURE_DELAY Departure_delay(Minutes)",
  dep_delay_new: "DepDelayMinutes",
  taxi_out: "Taxi-Out_time(Minutes)",
  wheels_off: "Wheels-off_time",
  wheels_on: "Wheels-on_Time",
  taxi_in: "Taxi-In_time(Minutes)",
  crs_arr_time: "SCHEDULED_ARRIVAL sched_arr_time scheduled_arrival_time",
  arr_time: "ARRIVAL_TIME actual_arrival_time",
  arr_delay: "ARRIVAL_DELAY Arrival_Delay(Minutes)",
  arr_delay_new: "ArrDelayMinutes",
  cancelled: "canceled",
  cancellation_code: "CANCELLATION_REASON",
  crs_elapsed_time: "SCHEDULED_TIME Scheduled_Elapsed_Time(Minutes)",
  actual_elapsed_time: "ELAPSED_TIME Actual_Elapsed_Time(Minutes)",
  air_time: "Airborne_Time(Minutes)",
  carrier_delay: "AIRLINE_DELAY DELAY_DUE_CARRIER Delay_Carrier Delay_Carrier(Minutes)",
  weather_delay: "DELAY_DUE_WEATHER Delay_Weather Delay_Weather(Minutes)",
  nas_delay: "AIR_SYSTEM_DELAY DELAY_DUE_NAS Delay_NAS Delay_National_Aviation_System(Minutes)",
  security_delay: "DELAY_DUE_SECURITY Delay_Security Delay_Security(Minutes)",
  late_aircraft_delay: "DELAY_DUE_LATE_AIRCRAFT Delay_LastAircraft Delay_Late_Aircraft_Arrival(Minutes)",
  op_carrier: "IATA_CODE_Reporting_Airline IATA_Code_Operating_Airline Carrier",
  mkt_unique_carrier: "Marketing_Airline_Network",
  mkt_carrier_fl_num: "Flight_Number_Marketing_Airline",
  dep_delay_group: "DepartureDelayGroups",
  arr_delay_group: "ArrivalDelayGroups",
};

/** The marketing carrier stands in for the operating one in rows that lack it. */
export const FALLBACK_ALIASES: Partial<Record<FlightColumn, string>> = {
  op_unique_carrier: "MKT_UNIQUE_CARRIER Marketing_Airline_Network MKT_CARRIER IATA_Code_Marketing_Airline",
  op_carrier_airline_id: "MKT_CARRIER_AIRLINE_ID DOT_ID_Marketing_Airline",
  op_carrier_fl_num: "MKT_CARRIER_FL_NUM Flight_Number_Marketing_Airline",
};

/** Used only when the file has no other, and no id for that airport: these are codes in some files and names in others. */
export const LAST_RESORT_ALIASES: Partial<Record<FlightColumn, string>> = {
  op_unique_carrier: "AIRLINE",
  origin: "departure_airport",
  dest: "arrival_airport",
};

/** ASA Data Expo 2009. */
const EXPO = `Year Month DayofMonth DayOfWeek DepTime CRSDepTime ArrTime CRSArrTime UniqueCarrier FlightNum TailNum
  ActualElapsedTime CRSElapsedTime AirTime ArrDelay DepDelay Origin Dest Distance TaxiIn TaxiOut Cancelled
  CancellationCode Diverted CarrierDelay WeatherDelay NASDelay SecurityDelay LateAircraftDelay`.split(/\s+/);

const HADOOP = `YEAR QUARTER MONTH DAY_OF_MONTH DAY_OF_WEEK FL_DATE OP_UNIQUE_CARRIER TAIL_NUM OP_CARRIER_FL_NUM
  ORIGIN_AIRPORT_ID ORIGIN_AIRPORT_SEQ_ID ORIGIN_CITY_MARKET_ID ORIGIN ORIGIN_CITY_NAME ORIGIN_STATE_NM
  DEST_AIRPORT_ID DEST_AIRPORT_SEQ_ID DEST_CITY_MARKET_ID DEST DEST_CITY_NAME DEST_STATE_NM DEP_DELAY DEP_DELAY_NEW
  DEP_DEL15 ARR_DELAY ARR_DELAY_NEW ARR_DEL15 CANCELLED CANCELLATION_CODE DIVERTED AIR_TIME DISTANCE DISTANCE_GROUP
  CARRIER_DELAY WEATHER_DELAY NAS_DELAY SECURITY_DELAY LATE_AIRCRAFT_DELAY`.split(/\s+/);

/** The layouts that are recognised without a header, each as its columns in order. */
export const HEADERLESS = { hadoop: HADOOP, expo: EXPO, expoAlphabetical: EXPO.toSorted() };

interface LookupAliases {
  /** When a file has several aliases of a column, the first wins. */
  columns: Record<string, string>;
  /** The header needs every column of one of these. */
  needs: string[][];
}

/** The columns that tell a key's current row from its earlier ones. */
const PERIOD_ALIASES = {
  end: "AIRPORT_THRU_DATE THRU_DATE_SOURCE thru_date end_date valid_to",
  active: "active is_active",
};

export const LOOKUP_ALIASES: Record<LookupTable, LookupAliases> = {
  aircraft: {
    columns: {
      tail_num: "tail_num tail_number N-NUMBER",
      manufacturer: "manufacturer MFR",
      model: "model",
      year_built: "year_built YEAR_MFR year_manufactured manufacture_year built year",
      // The FAA's MASTER has this, and its ACFTREF has the same as `CODE`.
      model_code: "MFR_MDL_CODE",
      code: "code",
      ...PERIOD_ALIASES,
    },
    needs: [
      ["tail_num", "model_code"],
      ["tail_num", "manufacturer"],
      ["tail_num", "model"],
      ["code", "manufacturer", "model"],
    ],
  },
  airports: {
    columns: {
      // BTS's list of ids calls them `Code`.
      id: "AIRPORT_ID code",
      code: "iata IATA_CODE faa airport_code code AIRPORT",
      name: "DISPLAY_AIRPORT_NAME airport_name airport name description",
      latitude: "latitude latitude_deg lat",
      longitude: "longitude longitude_deg long lon lng",
      latest: "AIRPORT_IS_LATEST",
      closed: "AIRPORT_IS_CLOSED",
      sequence: "AIRPORT_SEQ_ID",
      // OurAirports has `closed` among its types.
      type: "type",
      ...PERIOD_ALIASES,
    },
    needs: [
      ["id", "code"],
      ["id", "name"],
      ["code", "name"],
    ],
  },
  carriers: {
    columns: {
      // A code passes from one carrier to another. BTS's unique code tells them apart, as `PA` and `PA (1)`.
      code: "UNIQUE_CARRIER OP_UNIQUE_CARRIER carrier_code carrier airline_code IATA_CODE iata code",
      name: "UNIQUE_CARRIER_NAME carrier_name airline_name name airline description",
      country: "country",
      ...PERIOD_ALIASES,
    },
    needs: [["code", "name"]],
  },
};

/** Beside IATA codes, these columns show a list of airports. Coordinates do not: cities have IATA codes too. */
export const AIRPORT_SIGNS = "city municipality elevation elevation_ft altitude";

/** The indexes of the normalised `names` that are among these aliases, in the order of the aliases. */
export function findAliases(names: readonly string[], aliases = ""): number[] {
  const wanted = aliases.split(" ").filter(Boolean).map(normalName);
  return wanted.flatMap((alias) => names.flatMap((name, index) => (name === alias ? [index] : [])));
}
