/** Synthetic flights as SQL. Every value is a hash of the row's number, so a month is repeatable. */

export interface SampleSize {
  flightsPerMonth: number;
  airports: number;
  /** Pairs of airports drawn. Some repeat, so a month has somewhat fewer routes. */
  routes: number;
  aircraft: number;
}

/** About what BTS publishes: 600,000 flights on 12,000 carrier routes. */
export const FULL_SIZE: SampleSize = { flightsPerMonth: 600_000, airports: 350, routes: 12_600, aircraft: 5_600 };
export const SMALL_SIZE: SampleSize = { flightsPerMonth: 5_000, airports: 30, routes: 150, aircraft: 240 };

export const CARRIER_NAMES = [
  "Albatross",
  "Bluejay",
  "Condor",
  "Dunlin",
  "Egret",
  "Falcon",
  "Gannet",
  "Heron",
  "Ibis",
  "Jackdaw",
  "Kestrel",
  "Lapwing",
];

/** A number between 0 and 1 that looks random, and depends only on the seeds. */
const uniform = (...seeds: (string | number)[]): string =>
  `((hash(concat_ws(':', ${seeds.join(", ")})) % 1000003 + 0.5) / 1000003)`;

export const carrierCode = (index: string): string => `('X' || chr((65 + ${index})::INT))`;
export const tailNumber = (index: string): string => `('N' || (100 + ${index}) || 'X')`;
export const airportId = (index: string): string => `(90000 + ${index})`;
export const cityName = (index: string): string => `('Sample City ' || (1 + ${index}) || ', ZZ')`;
// No US airport's code starts with Q.
export const airportCode = (index: string): string =>
  `('Q' || chr((65 + ${index} // 26)::INT) || chr((65 + ${index} % 26)::INT))`;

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

/** A month of flights under the names and number formats of BTS's download form. */
export function sampleMonthSql(year: number, month: number, size: SampleSize): string {
  const days = new Date(Date.UTC(year, month, 0)).getUTCDate();
  const perDay = Math.ceil(size.flightsPerMonth / days);
  const carriers = CARRIER_NAMES.length;
  // Each salt gives a flight another independent number.
  const draw = (salt: number): string => uniform("i", year * 12 + month, salt);
  const cause = (minutes: string): string => decimal(`CASE WHEN arr >= 15 THEN ${minutes} END`);
  // Delays peak in summer and around the new year; cancellations in winter.
  const season = 1 + 0.3 * Math.cos(((month - 0.7) * Math.PI) / 3);
  const winter = 1 + 0.7 * Math.cos(((month - 1) * Math.PI) / 6);
  // `slots` is the timetable, the same each day, with airports `o` and `d`. `flown` adds what happened to each flight,
  // in minutes: `dep` and `arr` are its delays, and `blame` picks their cause.
  return `
    WITH slots AS (
      SELECT i, make_date(${year}, ${month}, (1 + i // ${perDay})::INT) AS day, i % ${perDay} AS slot,
        CASE WHEN slot < ${size.routes} THEN slot
          ELSE floor(pow(${uniform("slot", 1)}, 2) * ${size.routes})::INT END AS route,
        floor(pow(${uniform("route", 2)}, 1.8) * ${carriers})::INT AS carrier,
        floor(pow(${uniform("route", 3)}, 2.5) * ${size.airports})::INT AS o,
        (o + 1 + floor(pow(${uniform("route", 4)}, 1.5) * ${size.airports - 1})::INT) % ${size.airports} AS d,
        150 + floor(pow(${uniform("least(o, d)", "greatest(o, d)")}, 2) * 2400)::INT AS miles,
        330 + 5 * floor(${uniform("slot", 5)} * 210)::INT AS leaves, 42 + miles // 8 AS planned
      FROM range(${size.flightsPerMonth}) t(i)
    ), flown AS (
      SELECT *, ${draw(1)} < ${0.012 * winter} * (1 + carrier % 3) AS is_cancelled,
        NOT is_cancelled AND ${draw(2)} < 0.0025 AS is_diverted,
        ${season} * (0.12 + 0.025 * (carrier * 5 % 7) + (leaves - 330) / 8000
          + 0.03 * (isodow(day) IN (4, 5, 7))::INT + 0.12 * ${uniform("route", 6)}) AS risk,
        CASE WHEN is_cancelled THEN NULL WHEN ${draw(3)} < risk THEN (-45 * ln(${draw(4)}))::INT
          ELSE (${draw(4)} * 12)::INT - 10 END AS dep,
        CASE WHEN NOT is_cancelled THEN 8 + (-9 * ln(${draw(5)}))::INT END AS taxi_off,
        CASE WHEN NOT (is_cancelled OR is_diverted) THEN 3 + (-5 * ln(${draw(6)}))::INT END AS taxi_on,
        CASE WHEN taxi_on IS NOT NULL THEN 6 + miles // 8 + (${draw(7)} * 18)::INT END AS airborne,
        dep + taxi_off + airborne + taxi_on - planned AS arr, ${draw(8)} AS blame,
        greatest(0, least(arr, dep)) AS at_gate,
        carrier + ${carriers} * floor(${draw(9)} * ${Math.floor(size.aircraft / carriers)})::INT AS plane
      FROM slots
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
      ${cause("at_gate * (blame < 0.4)::INT")} AS CARRIER_DELAY,
      ${cause("at_gate * (blame >= 0.4 AND blame < 0.47)::INT")} AS WEATHER_DELAY,
      ${cause("arr - at_gate * (blame < 0.47 OR blame >= 0.55)::INT")} AS NAS_DELAY,
      ${cause("at_gate * (blame >= 0.997)::INT")} AS SECURITY_DELAY,
      ${cause("at_gate * (blame >= 0.55 AND blame < 0.997)::INT")} AS LATE_AIRCRAFT_DELAY
    FROM flown ORDER BY day, carrier, slot`;
}
