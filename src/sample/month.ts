import { timetableSql } from "./timetable.js";
import {
  airportCode,
  airportId,
  carrierCode,
  cityName,
  firstPlane,
  type SampleSize,
  tailNumber,
  uniform,
} from "./world.js";

/** Synthetic flights as SQL. Every value is a hash of the row's number, so a month is repeatable. */

/** About what BTS publishes: 600,000 flights on 12,000 carrier routes. */
export const FULL_SIZE: SampleSize = { flightsPerMonth: 600_000, airports: 350, routes: 12_600, aircraft: 5_600 };
export const SMALL_SIZE: SampleSize = { flightsPerMonth: 5_000, airports: 30, routes: 150, aircraft: 240 };

/** The minutes that a plane needs on the ground. The rest of its turn absorbs a late arrival. */
const QUICKEST_TURN = 35;

const hhmm = (minutes: string): string =>
  `printf('%02d%02d', (${minutes} + 1440) % 1440 // 60, (${minutes} + 1440) % 60)`;
const decimal = (value: string): string => `(${value})::DECIMAL(9, 2)`;

function airportColumns(end: "ORIGIN" | "DEST", index: string): string {
  return `${airportId(index)} AS ${end}_AIRPORT_ID, ${airportId(index)} * 100 + 1 AS ${end}_AIRPORT_SEQ_ID,
    30000 + ${index} AS ${end}_CITY_MARKET_ID, ${airportCode(index)} AS ${end},
    ${cityName(index)} AS ${end}_CITY_NAME, 'ZZ' AS ${end}_STATE_ABR,
    'State ' || (1 + ${index} % 50) AS ${end}_STATE_NM`;
}

function delayColumns(end: "DEP" | "ARR", delay: string): string {
  const late = `CASE WHEN ${delay} < 0 THEN 0 ELSE ${delay} END`;
  return `${decimal(delay)} AS ${end}_DELAY, ${decimal(late)} AS ${end}_DELAY_NEW,
    ${decimal(`${delay} >= 15`)} AS ${end}_DEL15`;
}

/**
 * A query for what happened to each flight of the timetable, in minutes. `dep` is its departure delay: the greater of
 * its `own` and what its plane's earlier flights pass on. It would arrive `drift` later than that. `blame` picks causes.
 */
function flownSql(year: number, month: number, size: SampleSize): string {
  const days = new Date(Date.UTC(year, month, 0)).getUTCDate();
  const perDay = Math.ceil(size.flightsPerMonth / days);
  const monthNumber = year * 12 + month;
  // Each salt gives a flight another independent number.
  const draw = (salt: number): string => uniform(`i * 32768 + ${monthNumber}`, salt);
  // Delays peak in summer and around the new year, and cancellations in winter. Some years are worse than others.
  const season = (1 + 0.25 * Math.cos(((month - 0.7) * Math.PI) / 3)) * (1 + 0.15 * Math.sin(year * 0.9));
  const winter = 1 + 0.7 * Math.cos(((month - 1) * Math.PI) / 6);
  const earlierLegs = "(PARTITION BY day, rotation ORDER BY leg)";
  // `storm` is near 0 on most days, and near 1 on a few a year.
  return `
    WITH days AS (
      SELECT n, make_date(${year}, ${month}, n::INT + 1) AS day, pow(${uniform(`${monthNumber} * 31 + n`, 8)}, 30) AS storm
      FROM range(${days}) t(n)
    ), timetable AS (
      SELECT *, ${firstPlane("carrier", size)} AS first_plane, ${firstPlane("carrier + 1", size)} - first_plane AS fleet,
        0.025 + 0.018 * (carrier * 5 % 7) + (leaves - 330) / 5500 + 0.12 * pow(${uniform("o", 9)}, 2) AS usual_risk
      FROM (${timetableSql(perDay, size)})
    ), drawn AS (
      SELECT day, slot, rotation, leg, carrier, o, d, miles, leaves, planned, storm, n * ${perDay} + slot AS i,
        first_plane + (nth + n * 7) % fleet AS plane,
        ${draw(10)} < ${winter} * (0.006 * (1 + carrier % 3) + 0.16 * storm * storm) AS is_cancelled,
        NOT is_cancelled AND ${draw(11)} < 0.0025 AS is_diverted,
        ${season} * (usual_risk + 0.04 * (isodow(day) IN (4, 5, 7))::INT - 0.04 * (isodow(day) = 6)::INT + 0.4 * storm) AS risk,
        CASE WHEN ${draw(12)} < risk THEN (-42 * ln(${draw(13)}))::INT ELSE (${draw(13)} * 12)::INT - 10 END AS own,
        8 + (-9 * ln(${draw(14)}))::INT AS to_runway, 3 + (-5 * ln(${draw(15)}))::INT AS to_gate,
        miles // 8 + (${draw(16)} * 18)::INT AS in_air, to_runway + in_air + to_gate - planned AS drift,
        drift - (turn - ${QUICKEST_TURN}) AS passed_on, ${draw(17)} AS blame
      FROM days, timetable WHERE n * ${perDay} + slot < ${size.flightsPerMonth}
    ), carried AS (
      SELECT *, sum(passed_on) OVER ${earlierLegs}::INT - passed_on AS gathered FROM drawn
    )
    SELECT *, CASE WHEN NOT is_cancelled THEN gathered + max(own - gathered) OVER ${earlierLegs} END AS dep,
      CASE WHEN NOT is_cancelled THEN to_runway END AS taxi_off,
      CASE WHEN NOT (is_cancelled OR is_diverted) THEN to_gate END AS taxi_on,
      CASE WHEN NOT (is_cancelled OR is_diverted) THEN in_air END AS airborne
    FROM carried`;
}

/** A month of flights under the names and number formats of BTS's download form. */
export function sampleMonthSql(year: number, month: number, size: SampleSize): string {
  const cause = (minutes: string): string => decimal(`CASE WHEN arr >= 15 THEN ${minutes} END`);
  // Of the minutes lost `at_gate`, those that are not `inherited` are the flight's own.
  return `
    WITH flown AS (
      SELECT *, dep + taxi_off + airborne + taxi_on - planned AS arr, greatest(0, least(arr, dep)) AS at_gate,
        least(at_gate, dep - own) AS inherited, at_gate - inherited AS mine, blame < 0.03 + 0.6 * storm AS is_weather,
        blame >= 0.997 AS is_security, blame >= 0.3 AND NOT (is_weather OR is_security) AS is_carrier
      FROM (${flownSql(year, month, size)})
    )
    SELECT ${year} AS "YEAR", quarter(day) AS "QUARTER", ${month} AS "MONTH", day(day) AS DAY_OF_MONTH,
      isodow(day) AS DAY_OF_WEEK, strftime(day, '%-m/%-d/%Y 12:00:00 AM') AS FL_DATE,
      ${carrierCode("carrier")} AS OP_UNIQUE_CARRIER, ${tailNumber("plane")} AS TAIL_NUM,
      1 + slot % 6997 AS OP_CARRIER_FL_NUM, ${airportColumns("ORIGIN", "o")}, ${airportColumns("DEST", "d")},
      ${hhmm("leaves")} AS CRS_DEP_TIME, ${hhmm("(leaves + dep)")} AS DEP_TIME, ${delayColumns("DEP", "dep")},
      ${decimal("taxi_off")} AS TAXI_OUT, ${hhmm("(leaves + dep + taxi_off)")} AS WHEELS_OFF,
      ${hhmm("(leaves + dep + taxi_off + airborne)")} AS WHEELS_ON, ${decimal("taxi_on")} AS TAXI_IN,
      ${hhmm("(leaves + planned)")} AS CRS_ARR_TIME, ${hhmm("(leaves + planned + arr)")} AS ARR_TIME,
      ${delayColumns("ARR", "arr")}, ${decimal("is_cancelled")} AS CANCELLED,
      CASE WHEN is_cancelled THEN chr(65 + floor(blame * 3)::INT) END AS CANCELLATION_CODE,
      ${decimal("is_diverted")} AS DIVERTED, ${decimal("planned")} AS CRS_ELAPSED_TIME,
      ${decimal("taxi_off + airborne + taxi_on")} AS ACTUAL_ELAPSED_TIME, ${decimal("airborne")} AS AIR_TIME,
      ${decimal("miles")} AS DISTANCE, least(11, 1 + miles // 250) AS DISTANCE_GROUP,
      ${cause("mine * is_carrier::INT")} AS CARRIER_DELAY, ${cause("mine * is_weather::INT")} AS WEATHER_DELAY,
      ${cause("arr - inherited - mine * (is_carrier OR is_weather OR is_security)::INT")} AS NAS_DELAY,
      ${cause("mine * is_security::INT")} AS SECURITY_DELAY, ${cause("inherited")} AS LATE_AIRCRAFT_DELAY
    FROM flown ORDER BY day, carrier, slot`;
}
