import { unique } from "../base/collections.js";
import { type Database, type Row, toValue } from "../base/database.js";
import { FlightlakeError, UsageError } from "../base/errors.js";
import { plural, someOf } from "../base/text.js";
import { type Workspace, withTables } from "../base/workspace.js";
import { EXPLAINS_ONLY } from "../models/notes.js";
import { CAUSE_COLUMNS } from "../models/regression-sums.js";
import { predictRows } from "../models/trees/forest.js";
import { asFloats, copyChunk, encoded } from "./encoding.js";
import { FEATURE_SETS, featureValue } from "./feature-sets.js";
import { type Model, readModel } from "./model-file.js";
import { describesFlight, flightRelation, type OneFlight } from "./one-flight.js";
import { type ReadFlights, type Reading, readFlights } from "./read-flights.js";
import { FILLED, withUsualValues } from "./routes.js";

/** Predicts for every flight of some files, cancelled or not: a schedule looks like a list of cancelled flights. */

export interface PredictRequest extends Reading, OneFlight {
  /** The path of a file that `train` wrote. */
  model: string;
}

export interface Predictions extends Pick<ReadFlights, "warnings" | "refused"> {
  columns: string[];
  /** A few thousand rows at a time, in the files' order. */
  groups: AsyncIterable<Row[]>;
  notes: string[];
}

const SHOWN = ["fl_date", "op_unique_carrier", "op_carrier_fl_num", "origin", "dest", "crs_dep_time"];
/** The model may know an airport by its id, where the file has its code too. */
const shownValue = (name: string): string =>
  name === "origin" || name === "dest" ? `coalesce(given_${name}, ${name})` : name;
/** At most this many flights are sorted and held at once. */
const WINDOW = 250_000;
const DECIMALS = 1e6;

async function* predictionsFor(
  db: Database,
  model: Model,
  flights: string,
  signal?: AbortSignal,
): AsyncIterable<Row[]> {
  const { predicts } = FEATURE_SETS[model.set];
  const width = model.features.length;
  const values = model.features.map((feature) => (feature.categories ? encoded(feature) : featureValue(feature.name)));
  const starts = await db.all<{ start: number }>(
    `SELECT DISTINCT position // ${WINDOW} * ${WINDOW} AS start FROM ${flights} ORDER BY start`,
  );
  for (const { start } of starts) {
    const chunks = await db.withConnection(async (connection) => {
      const result =
        await connection.run(`SELECT ${asFloats(values)}, ${SHOWN.map(shownValue).join(", ")} FROM ${flights}
        WHERE position >= ${start} AND position < ${start + WINDOW} ORDER BY position`);
      return result.fetchAllChunks();
    });
    for (const chunk of chunks) {
      signal?.throwIfAborted();
      const matrix = { rows: chunk.rowCount, width, values: new Float32Array(chunk.rowCount * width) };
      copyChunk(chunk, 0, width, matrix.values);
      const shown = SHOWN.map((name, index) => ({ name, cells: chunk.convertColumnValues(width + index, toValue) }));
      yield Array.from(predictRows(model.forest, matrix), (prediction, index) => {
        const row: Row = {};
        for (const { name, cells } of shown) row[name] = cells[index] ?? null;
        row[predicts] = Math.round(prediction * DECIMALS) / DECIMALS;
        return row;
      });
    }
  }
}

/** Says where the flights are not like those that the model learnt from. */
async function notesOn(
  db: Database,
  { set, features }: Model,
  files: readonly string[],
  unused: readonly string[],
): Promise<string[]> {
  const filled = FILLED.filter((name) => features.some((feature) => feature.name === name));
  const checks = features.flatMap((feature) => {
    const { name, categories } = feature;
    const isUnseen = categories ? `${name} IS NOT NULL AND ${encoded(feature)} IS NULL` : "false";
    return [
      `count(${name}) AS has_${name}`,
      `count(*) FILTER (${featureValue(name)} IS NULL) AS lacks_${name}`,
      `count(*) FILTER (${isUnseen}) AS unseen_${name}`,
      `list_sort(list(DISTINCT ${name}) FILTER (${isUnseen})) AS codes_${name}`,
    ];
  });
  checks.push(...filled.map((name) => `count(${name}) - count(given_${name}) AS filled_${name}`));
  const [found = {}] = await db.all(
    `SELECT ${checks.join(", ")} FROM (${files.map((file) => `FROM ${file}`).join(" UNION ALL ")})`,
  );
  const flights = (check: string): string => plural(Number(found[check]), "flight");
  const usual = filled.filter((name) => found[`filled_${name}`]);
  const absent = features.map(({ name }) => name).filter((name) => !found[`has_${name}`]);
  const absentCauses = absent.filter((name) => CAUSE_COLUMNS.includes(name));
  // The delay models learnt only from flights that have every feature.
  const doubt =
    set === "schedule" ? "which makes the prediction less sure" : "and without it a prediction means little";
  const notes = [
    set === "causes" && EXPLAINS_ONLY,
    ...features.map(
      ({ name }) =>
        found[`unseen_${name}`] &&
        `The model has not seen the ${name} ${someOf(found[`codes_${name}`] as string[], 8)}, so for ${flights(`unseen_${name}`)} it goes by the other features.`,
    ),
    usual.length > 0 && `Where it was not given, the route's usual value was taken for: ${usual.join(", ")}.`,
    ...features.map(
      ({ name }) => found[`lacks_${name}`] && `${name} is unknown for ${flights(`lacks_${name}`)}, ${doubt}.`,
    ),
    absentCauses.length > 0 && `No flight has a value, so each counts as 0 minutes: ${absentCauses.join(", ")}.`,
    absent.length > 0 &&
      unused.length > 0 &&
      `These columns were not read: ${someOf(unique(unused), 8)}. If one is a feature, give --map, as in --map ${absent[0]}=NAME.`,
  ];
  return notes.filter((note) => typeof note === "string");
}

/** `use` must take all that it wants of the `groups` before it ends. */
export async function withPredictions<T>(
  workspace: Workspace,
  { model: path, carrier, origin, dest, date, time, ...reading }: PredictRequest,
  use: (predictions: Predictions) => Promise<T>,
): Promise<T> {
  const flight = { carrier, origin, dest, date, time };
  if (describesFlight(flight) === Boolean(reading.inputs?.length)) {
    throw new UsageError(
      "Give either files of flights, or one flight by --carrier, --origin, --dest, --date and --time.",
    );
  }
  const described = describesFlight(flight) ? flightRelation(flight) : undefined;
  const model = await readModel(path);
  if (described && model.set !== "schedule") {
    const names = model.features.map(({ name }) => name).join(", ");
    throw new UsageError(
      `A ${model.set} model needs ${names}. Give a file that has them, or train with --features schedule.`,
    );
  }
  const { files, unused, ...outcome } = described
    ? { files: [described], warnings: [], refused: [], unused: [] }
    : await readFlights(workspace, reading);
  if (files.length === 0) {
    const reasons = [...outcome.refused.map(({ input, reason }) => `${input}: ${reason}`), ...outcome.warnings];
    throw new FlightlakeError(["No flights could be read.", ...reasons].join("\n"));
  }
  const { db, signal } = workspace;
  return withTables(db, async (tableOf) => {
    const completed = files.map(await withUsualValues(model.routes, tableOf));
    async function* groups(): AsyncIterable<Row[]> {
      for (const flights of completed) yield* predictionsFor(db, model, flights, signal);
    }
    const columns = [...SHOWN, FEATURE_SETS[model.set].predicts];
    return use({ ...outcome, columns, groups: groups(), notes: await notesOn(db, model, completed, unused) });
  });
}
