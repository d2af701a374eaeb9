import { identifier } from "../src/base/sql.js";
import { HEADERLESS } from "../src/input/detect/aliases.js";
import { flightColumnNamed } from "../src/input/detect/flight-columns.js";
import { isDetail } from "../src/lake/schema/columns.js";

/** The sample's flights in the layouts of BTS's archive and of Data Expo. */

const DIVERSION = "Airport AirportID AirportSeqID WheelsOn TotalGTime LongestGTime WheelsOff TailNum".split(" ");
const airport = (end: string): string =>
  ["AirportID", "AirportSeqID", "CityMarketID", "", "CityName", "State", "StateFips", "StateName", "Wac"]
    .map((name) => end + name)
    .join(" ");

export const ARCHIVE_COLUMNS =
  `Year Quarter Month DayofMonth DayOfWeek FlightDate Reporting_Airline DOT_ID_Reporting_Airline
  IATA_CODE_Reporting_Airline Tail_Number Flight_Number_Reporting_Airline ${airport("Origin")} ${airport("Dest")}
  CRSDepTime DepTime DepDelay DepDelayMinutes DepDel15 DepartureDelayGroups DepTimeBlk TaxiOut WheelsOff WheelsOn TaxiIn
  CRSArrTime ArrTime ArrDelay ArrDelayMinutes ArrDel15 ArrivalDelayGroups ArrTimeBlk Cancelled CancellationCode Diverted
  CRSElapsedTime ActualElapsedTime AirTime Flights Distance DistanceGroup CarrierDelay WeatherDelay NASDelay
  SecurityDelay LateAircraftDelay FirstDepTime TotalAddGTime LongestAddGTime DivAirportLandings DivReachedDest
  DivActualElapsedTime DivArrDelay DivDistance
  ${[1, 2, 3, 4, 5].flatMap((stop) => DIVERSION.map((name) => `Div${stop}${name}`)).join(" ")}`.split(/\s+/);

const only = (condition: string, values: Record<string, string>): Record<string, string> =>
  Object.fromEntries(Object.entries(values).map(([name, value]) => [name, `CASE WHEN ${condition} THEN ${value} END`]));

const DIVERTED = "DIVERTED::INT = 1";
const oneIn = (flights: number): string => `hash(OP_CARRIER_FL_NUM, DAY_OF_MONTH, ORIGIN) % ${flights} = 0`;

const landing = (stop: number): Record<string, string> => ({
  [`Div${stop}Airport`]: "ORIGIN",
  [`Div${stop}AirportID`]: "ORIGIN_AIRPORT_ID",
  [`Div${stop}AirportSeqID`]: "ORIGIN_AIRPORT_SEQ_ID",
  [`Div${stop}WheelsOn`]: "CRS_ARR_TIME",
  [`Div${stop}TotalGTime`]: "TAXI_OUT",
  [`Div${stop}LongestGTime`]: "TAXI_OUT",
  [`Div${stop}WheelsOff`]: "WHEELS_OFF",
  [`Div${stop}TailNum`]: "TAIL_NUM",
});

/** A few flights return to the gate or are diverted, and fewer are diverted twice. None is diverted a third time. */
const RARE_VALUES = {
  ...only(oneIn(150), { FirstDepTime: "CRS_DEP_TIME", TotalAddGTime: "TAXI_OUT", LongestAddGTime: "TAXI_OUT" }),
  ...only(DIVERTED, {
    DivReachedDest: "'1.00'",
    DivActualElapsedTime: "CRS_ELAPSED_TIME",
    DivArrDelay: "DEP_DELAY",
    DivDistance: "'0.00'",
    ...landing(1),
  }),
  ...only(`${DIVERTED} AND ${oneIn(100)}`, landing(2)),
};

const ARCHIVE_VALUES: Record<string, string> = {
  FlightDate: `make_date("YEAR", "MONTH", DAY_OF_MONTH::INT)`,
  DOT_ID_Reporting_Airline: "20000 + ascii(OP_UNIQUE_CARRIER[2])",
  OriginStateFips: "10 + ORIGIN_AIRPORT_ID % 47",
  OriginWac: "10 + ORIGIN_AIRPORT_ID % 83",
  DestStateFips: "10 + DEST_AIRPORT_ID % 47",
  DestWac: "10 + DEST_AIRPORT_ID % 83",
  DepartureDelayGroups: "floor(DEP_DELAY / 15)::INT",
  ArrivalDelayGroups: "floor(ARR_DELAY / 15)::INT",
  DepTimeBlk: "CRS_DEP_TIME[:2] || '00-' || CRS_DEP_TIME[:2] || '59'",
  ArrTimeBlk: "CRS_ARR_TIME[:2] || '00-' || CRS_ARR_TIME[:2] || '59'",
  Flights: "'1.00'",
  DivAirportLandings: `(${DIVERTED})::INT + (${DIVERTED} AND ${oneIn(100)})::INT`,
  ...RARE_VALUES,
};

const QUOTED =
  /^(?!DOT|DivReached).*(_Airline|Number|Origin|Dest|Name|State|Fips|(Dep|Arr)Time|Blk|Wheels\w+|Code|Airport|TailNum)$/;

function sampleColumn(name: string): string {
  const column = flightColumnNamed(name);
  return column && !isDetail(column) ? identifier(column) : "NULL";
}

/** 109 columns and a trailing comma, with text and clock times always quoted. */
export function archiveQuery(flights: string): { header: string; lines: string } {
  const fields = ARCHIVE_COLUMNS.map((name) => {
    const value = ARCHIVE_VALUES[name] ?? sampleColumn(name);
    return QUOTED.test(name) ? `'"', ${value}, '",'` : `${value}, ','`;
  });
  return {
    header: ARCHIVE_COLUMNS.map((name) => `"${name}",`).join(""),
    lines: `SELECT concat(${fields.join(", ")}) FROM ${flights}`,
  };
}

export function expoQuery(flights: string, columns: readonly string[] = HEADERLESS.expo): string {
  const isText = /^(UniqueCarrier|TailNum|Origin|Dest|CancellationCode)$/;
  const select = columns.map(
    (name) => `${sampleColumn(name)}${isText.test(name) ? "" : "::INTEGER"} AS ${identifier(name)}`,
  );
  return `SELECT ${select.join(", ")} FROM ${flights}`;
}
