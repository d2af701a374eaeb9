import { lacks } from "../analyses/analysis.js";
import { sum, unique } from "../base/collections.js";
import type { Database } from "../base/database.js";
import { FlightlakeError } from "../base/errors.js";
import { list, literal } from "../base/sql.js";
import { plural, thousands } from "../base/text.js";
import type { FlightColumn } from "../lake/schema/columns.js";
import { leftOutNote, NO_TEST_DAY, ONLY_TEST_DAYS } from "../models/notes.js";
import { CAUSE_COLUMNS, IS_TEST_DAY, requiredFor } from "../models/regression-sums.js";
import { FEATURE_SETS, type FeatureSet, featureValue, SEASON } from "./feature-sets.js";

/** Chooses the features and the flights that a model learns from, and the part that each flight plays. */

export interface Examples {
  features: FlightColumn[];
  /**
   * Gives the features, the airports' ids, a `label` and a `part`. Trees are fitted to the part `fit`, stopped by
   * `validation` and scored on `test`.
   */
  query: string;
  notes: string[];
}

/** The default size of a sample. With it, training stays under 1 GB. */
export const MOST_FLIGHTS = 2_000_000;

/** Relations over a table of examples. `train` is `fit` and `validation` together. */
export function partsOf(examples: string): Record<"fit" | "validation" | "train" | "test", string> {
  const where = (condition: string): string => `(FROM ${examples} WHERE part ${condition})`;
  return {
    fit: where("= 'fit'"),
    validation: where("= 'validation'"),
    train: where("<> 'test'"),
    test: where("= 'test'"),
  };
}

interface Day {
  date: string;
  flights: number;
}

/** From 0 up to 1, and the same for a flight on every run. It uses nothing that is learnt after booking. */
function lot(seed: number): string {
  const flight = "fl_date, op_unique_carrier, op_carrier_fl_num, origin, dest, crs_dep_time";
  return `(hash(xor(hash(${flight}), ${seed}::UBIGINT)) / 2 ** 64)`;
}

const SEEDS = { sample: 1, validation: 2 };
const VALIDATION_ONE_IN = 10;
/** With fewer dates, a tenth of them would be too few to stop by. */
const FEWEST_DATES = 50;

/** Whole days are held out where there are enough, since flights of one day share its weather. */
function isValidation(days: readonly Day[]): string {
  if (days.length < FEWEST_DATES) return `${lot(SEEDS.validation)} * ${VALIDATION_ONE_IN} < 1`;
  const dates = days.filter((_, index) => index % VALIDATION_ONE_IN === VALIDATION_ONE_IN / 2).map(({ date }) => date);
  return `list_contains(${list(dates)}::DATE[], fl_date)`;
}

/** The latest quarter of the dates. A single date is all for training. */
function testDaysOf(days: readonly Day[]): Day[] {
  return days.length > 1 ? days.slice(-Math.ceil(days.length / 4)) : [];
}

/** Whether the months of the year that the flights cover come twice or more, on average. */
function hasSeasons(days: readonly Day[]): boolean {
  const months = unique(days.map(({ date }) => date.slice(0, 7)));
  const monthsOfYear = unique(months.map((month) => month.slice(5)));
  return monthsOfYear.length > 1 && months.length >= 2 * monthsOfYear.length;
}

/** The count of the flights, and the features that some of them have. */
async function survey(
  db: Database,
  labelled: string,
  set: FeatureSet,
): Promise<{ count: number; held: FlightColumn[] }> {
  const { features } = FEATURE_SETS[set];
  // An unknown cause counts as 0, but only if some flight has that cause.
  const counts = features.map(
    (name) => `count(${CAUSE_COLUMNS.includes(name) ? name : featureValue(name)}) AS ${name}`,
  );
  const [held] = await db.all(`SELECT count(*) AS flights, ${counts.join(", ")} FROM ${labelled}`);
  if (!held?.flights) throw new FlightlakeError(lacks("arrival delays", "ARR_DELAY"));
  return { count: Number(held.flights), held: features.filter((name) => held[name]) };
}

/** `flights` is a relation with the lake's columns. Of more than about `mostFlights`, a sample is taken. */
export async function chooseExamples(
  db: Database,
  flights: string,
  set: FeatureSet,
  mostFlights: number,
): Promise<Examples> {
  const { features: all, label, isLabelled } = FEATURE_SETS[set];
  const labelled = `(FROM ${flights} WHERE ${isLabelled})`;
  const { count, held } = await survey(db, labelled, set);
  // The delay models take the regression's flights, so that the two can be compared.
  const required = set === "schedule" ? [] : requiredFor(held.length > 0 ? held : all);
  const usable = `(FROM ${labelled} WHERE ${["true", ...required.map((name) => `${name} IS NOT NULL`)].join(" AND ")})`;
  const days = await db.all<Day & { is_test: boolean }>(
    `SELECT fl_date AS date, count(*) AS flights, bool_or(${IS_TEST_DAY}) AS is_test FROM ${usable} GROUP BY date ORDER BY date`,
  );
  if (days.length === 0)
    throw new FlightlakeError(lacks("rows with all the features", required.join(", ").toUpperCase()));

  const testDays = set === "schedule" ? testDaysOf(days) : days.filter((day) => day.is_test);
  if (testDays.length === days.length) throw new FlightlakeError(ONLY_TEST_DAYS);
  const isTest = set === "schedule" ? `fl_date >= ${literal(testDays[0]?.date ?? null)}::DATE` : IS_TEST_DAY;
  const tested = new Set(testDays);
  const part = `CASE WHEN ${isTest} THEN 'test' WHEN ${isValidation(days.filter((day) => !tested.has(day)))} THEN 'validation' ELSE 'fit' END`;

  const total = sum(days, (day) => day.flights);
  const sample = total > mostFlights ? `WHERE ${lot(SEEDS.sample)} * ${total} < ${mostFlights}` : "";
  const leftOut = all.filter((name) => !held.includes(name));
  const lacksSeason = held.includes(SEASON) && !hasSeasons(days);
  const notes = [
    total < count &&
      `Of ${plural(count, "flight")} with an arrival delay, only the ${thousands(total)} with every feature can be used.`,
    sample &&
      `To bound time and memory, a sample of about ${thousands(mostFlights)} of the ${plural(total, "flight")} was used. ` +
        "It is the same on every run; --max-flights sets its size.",
    leftOut.length > 0 && leftOutNote(leftOut),
    lacksSeason && "The season is left out: it is learnt only from two years or more.",
    testDays.length === 0 &&
      (set === "schedule" ? "The flights are of one date, so none is left to test on." : NO_TEST_DAY),
  ];
  return {
    features: held.filter((name) => !(lacksSeason && name === SEASON)),
    query: `SELECT ${all.map((name) => `${featureValue(name)} AS ${name}`).join(", ")}, origin_airport_id, dest_airport_id,
      (${label})::INTEGER AS label, (${part})::ENUM('fit', 'validation', 'test') AS part FROM ${usable} ${sample}`,
    notes: notes.filter((note): note is string => Boolean(note)),
  };
}
