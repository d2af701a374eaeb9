/** Each analysis as plain SQL over `flights`. It shares no code with the product. */

const count = (condition: string) => `count(*) FILTER (${condition})`;
// The nudge settles exact halves, and is far smaller than the gap between any two ratios of these small counts.
const round = (value: string) => `round((${value}) * (1 + 1e-11), 2) + 0`;
const percent = (part: string, whole: string) => round(`100.0 * ${count(part)} / nullif(${count(whole)}, 0)`);

const FLOWN = "cancelled IS NOT TRUE";
const ARRIVED = `${FLOWN} AND diverted IS NOT TRUE`;
const TIMETABLED = `(${FLOWN} AND crs_dep_time IS NOT NULL)`;
const KNOWN = "arr_delay_new IS NOT NULL";

const LATE = `${ARRIVED} AND if(${KNOWN}, arr_delay_new >= 15, arr_del15)`;
const ON_TIME = `${ARRIVED} AND if(${KNOWN}, arr_delay_new < 15, NOT arr_del15)`;
const TIMED = `(${KNOWN} OR arr_del15 IS NOT NULL)`;

const KEYS = {
  year: "year",
  month: "year, month",
  "month-of-year": "month",
  week: "week",
  "day-of-month": "day_of_month",
  weekday: "day_of_week",
  carrier: "op_unique_carrier",
  origin: "origin",
  dest: "dest",
  route: "origin, dest",
  tail: "tail_num",
  date: "fl_date",
  hour: "hour",
  flight: "op_unique_carrier, op_carrier_fl_num",
  "weekday,hour": "day_of_week, hour",
  "carrier,route": "op_unique_carrier, origin, dest",
  "dest,date,hour": "dest, fl_date, hour",
};

const known = (keys: string) => `${keys.replaceAll(",", " IS NOT NULL AND")} IS NOT NULL`;

const punctuality = (keys: string) => `SELECT ${keys}, count(*) AS flight_count, ${count("cancelled")} AS nr_cancelled,
    ${count("diverted")} AS nr_diverted, ${count(LATE)} AS nr_late,
    ${count(ON_TIME)} AS nr_on_time,
    if(${count(`${KNOWN} OR ${ARRIVED} AND ${TIMED}`)} > 0, ${percent(ON_TIME, "decided")}, NULL) AS on_time_pct,
    ${percent("cancelled", "true")} AS cancelled_pct, ${percent("arr_delay_new > 0", KNOWN)} AS behind_schedule_pct,
    ${round("avg(arr_delay_new)")} AS avg_minutes_late, count(DISTINCT op_unique_carrier) AS nr_carriers,
    ${round("avg(arr_delay)")} AS avg_minutes_vs_schedule, ${round("avg(taxi_out)")} AS avg_taxi_out
  FROM f WHERE ${known(keys)} GROUP BY ${keys} ORDER BY ${keys}`;

const histogram = (
  keys: string,
) => `WITH g AS (SELECT count(*) AS n, 100.0 * ${count("arr_delay_new > 0")} / ${count(KNOWN)} AS pct
    FROM f WHERE ${known(keys)} GROUP BY ${keys} HAVING ${count(KNOWN)} > 0)
  SELECT low AS from_pct, low + 10 AS to_pct, ${count("n > 30 AND pct >= low AND (pct < low + 10 OR low = 90)")} AS nr_groups
  FROM range(0, 100, 10) t(low), g GROUP BY low ORDER BY low`;

const CAUSES = ["carrier", "weather", "nas", "security", "late_aircraft"];
const PLANES = "f JOIN aircraft USING (tail_num) WHERE manufacturer IS NOT NULL";
const NAMED = "LEFT JOIN airports ON code = airport";

export const PLAIN_SQL: [name: string, options: object, sql: string][] = [
  ...Object.entries(KEYS).map(([by, keys]): [string, object, string] => ["punctuality", { by }, punctuality(keys)]),
  ["lateness-histogram", { by: "route" }, histogram(KEYS.route)],
  ["lateness-histogram", { by: "tail" }, histogram(KEYS.tail)],
  [
    "like-for-like",
    {},
    // Each of a carrier's flights looks up how the other carriers did on its route that month.
    `SELECT op_unique_carrier, airline, count(*) AS compared_flights, ${percent(ON_TIME, "true")} AS on_time_pct,
      ${round("100 * avg(theirs)")} AS rivals_on_time_pct,
      ${round(`100 * (${count(ON_TIME)} - sum(theirs)) / count(*)`)} AS advantage_pts
    FROM (SELECT *, (SELECT avg(coalesce(${ON_TIME}, false)::INT) FROM any_carrier rival WHERE rival.decided
        AND rival.op_unique_carrier <> f.op_unique_carrier
        AND (rival.year, rival.month, rival.origin, rival.dest) = (f.year, f.month, f.origin, f.dest)) AS theirs
      FROM f WHERE decided)
    WHERE theirs IS NOT NULL GROUP BY 1, 2 ORDER BY advantage_pts DESC, 1`,
  ],
  [
    "knock-on",
    {},
    `SELECT list_max(list_filter([0, 15, 30, 60, 120], lambda low: low <= inbound.arr_delay)) AS inbound_delay_from,
      count(*) AS flight_count, ${percent("dep_delay >= 15", "true")} AS left_late_pct, ${round("avg(dep_delay)")} AS avg_dep_delay
    FROM f JOIN (SELECT tail_num, fl_date, leg + 1 AS leg, dest AS origin, arr_delay FROM judged) inbound
      USING (tail_num, fl_date, leg, origin)
    WHERE dep_delay IS NOT NULL AND inbound.arr_delay IS NOT NULL GROUP BY 1 ORDER BY 1 NULLS FIRST`,
  ],
  [
    "delay-causes",
    {},
    `SELECT *, ${round("100.0 * delay_minutes / nullif(sum(delay_minutes) OVER (), 0)")} AS share_pct FROM (
      ${CAUSES.map((cause) => `SELECT '${cause}' AS cause, coalesce(sum(${cause}_delay), 0) AS delay_minutes FROM f`).join(" UNION ALL ")})
    WHERE EXISTS (FROM f WHERE coalesce(${CAUSES.map((cause) => `${cause}_delay`)}) IS NOT NULL) ORDER BY 2 DESC, 1`,
  ],
  [
    "worst-carriers",
    { top: 2 },
    `SELECT year, month, op_unique_carrier, airline, sum(arr_delay_new) AS delay_minutes,
      row_number() OVER (PARTITION BY year, month ORDER BY delay_minutes DESC, op_unique_carrier) AS rank
    FROM f WHERE airline IS NOT NULL AND ${KNOWN} GROUP BY 1, 2, 3, 4 QUALIFY rank <= 2 ORDER BY year, month, rank`,
  ],
  [
    "departure-delays",
    {},
    `SELECT airline, count(*) AS nr_delays, ${round("avg(dep_delay_new)")} AS avg_delay, min(dep_delay_new) AS min_delay,
      max(dep_delay_new) AS max_delay FROM f WHERE airline IS NOT NULL AND ${FLOWN} AND dep_delay_new > 0 GROUP BY 1 ORDER BY 1`,
  ],
  [
    "airline-delays",
    {},
    `SELECT airline, ${round("avg(dep_delay_new + arr_delay_new)")} AS avg_total_delay FROM f
    WHERE airline IS NOT NULL AND ${FLOWN} AND ${KNOWN} AND dep_delay_new IS NOT NULL GROUP BY 1 ORDER BY 1`,
  ],
  [
    "top-airports",
    {},
    `SELECT airport, count(*) AS departures, name AS airport_name FROM (SELECT origin AS airport FROM f WHERE ${FLOWN}) ${NAMED}
    GROUP BY ALL ORDER BY 2 DESC, 1 LIMIT 3`,
  ],
  [
    "night-traffic",
    { months: "11-1" },
    `SELECT airport, name AS airport_name, count(*) AS movements FROM (SELECT origin AS airport, dep_time AS clock, month FROM f
      UNION ALL SELECT dest, arr_time, month FROM f) ${NAMED}
    WHERE month IN (11, 12, 1) AND clock NOT BETWEEN 601 AND 2059 GROUP BY ALL ORDER BY 3 DESC, 1`,
  ],
  [
    "top-models",
    { manufacturer: "boeing" },
    `SELECT 'Boeing ' || model[:3] AS model, count(*) AS flight_count FROM ${PLANES} AND manufacturer ILIKE 'BOEING%'
    GROUP BY 1 ORDER BY 2 DESC, 1`,
  ],
  [
    "fleet-types",
    {},
    `SELECT airline, list(type ORDER BY n DESC, type) AS types FROM (SELECT airline,
      upper(split_part(manufacturer, ' ', 1)) || ' ' || split_part(model, '-', 1) AS type, count(*) AS n FROM ${PLANES} AND airline IS NOT NULL GROUP BY 1, 2)
    GROUP BY 1 ORDER BY 1`,
  ],
  [
    "top-aircraft",
    { top: 2 },
    `SELECT airline, tail_num, manufacturer, model, count(*) AS flight_count,
      row_number() OVER (PARTITION BY airline ORDER BY flight_count DESC, tail_num) AS rank
    FROM ${PLANES} AND airline IS NOT NULL GROUP BY 1, 2, 3, 4 QUALIFY rank <= 2 ORDER BY airline, rank`,
  ],
];

/** `sql` over `f`, the flights that meet both conditions. `any_carrier` has those that meet the first. */
export const over = ([flights, carriers]: readonly string[], sql: string) => `WITH judged AS (
    SELECT *, (cancelled OR diverted OR ${TIMED})
      AND (${count(ARRIVED)} OVER input = 0 OR ${count(`${ARRIVED} AND ${TIMED}`)} OVER input > 0) AS decided,
      if(${TIMETABLED}, row_number() OVER (PARTITION BY tail_num, fl_date, ${TIMETABLED}
        ORDER BY crs_dep_time, origin, dest, dep_delay, arr_delay, op_unique_carrier), NULL) AS leg
    FROM flights WINDOW input AS (PARTITION BY source_file, year, month)), any_carrier AS (
    SELECT judged.*, strftime(fl_date, '%V')::INTEGER AS week, coalesce(name, op_unique_carrier) AS airline, country,
      if(crs_dep_time = 2400, 0, floor(crs_dep_time / 100))::INTEGER AS hour
    FROM judged LEFT JOIN carriers ON code = op_unique_carrier WHERE ${flights}), f AS (FROM any_carrier WHERE ${carriers})
  FROM (${sql})`;

export const FEATURES = {
  causes: ["air_time", "distance", "taxi_in", "taxi_out", ...CAUSES.map((cause) => `${cause}_delay`)],
  takeoff: ["dep_delay", "taxi_out", "distance", "crs_elapsed_time"],
};

/** How a fit does on the flights themselves. At the least-squares solution no feature correlates with the error. */
export function residuals(features: string[], fit: Record<string, number>) {
  const value = (name: string) => (CAUSES.includes(name.replace("_delay", "")) ? `coalesce(${name}, 0)` : name);
  const predicted = features.map((name) => `${fit[name] ?? 0}::DOUBLE * ${value(name)}`).join(" + ");
  return `SELECT if(day_of_month IN (7, 14, 21, 28), 'test', 'train') AS days, count(*) AS rows,
      sqrt(avg(miss * miss)) AS rmse, 1 - avg(miss * miss) / nullif(var_pop(arr_delay), 0) AS r2,
      [avg(miss), ${features.map((name) => `avg(miss * ${value(name)})`)}] AS slopes
    FROM (SELECT *, arr_delay - (${fit.intercept}::DOUBLE + ${predicted}) AS miss FROM f WHERE ${FLOWN})
    WHERE miss IS NOT NULL GROUP BY 1`;
}
