import type { Answer } from "../analyses/analysis.js";
import { whyNoFlights } from "../analyses/no-flights.js";
import { checkOptions, type Filters, type GivenFilters } from "../analyses/options.js";
import { withAirportCodes, withScope } from "../analyses/scope.js";
import type { Database } from "../base/database.js";
import { FlightlakeError, UsageError } from "../base/errors.js";
import { quote } from "../base/text.js";
import { type Workspace, withTable } from "../base/workspace.js";
import type { Lake } from "../lake/journal/open.js";
import type { FlightColumn } from "../lake/schema/columns.js";
import { EXPLAINS_ONLY } from "../models/notes.js";
import { MOST_TREES } from "../models/trees/boost.js";
import { importances } from "../models/trees/forest.js";
import { evaluate } from "./evaluate.js";
import { chooseExamples, MOST_FLIGHTS, partsOf } from "./examples.js";
import { FEATURE_SET_NAMES, FEATURE_SETS, type FeatureSet } from "./feature-sets.js";
import { fitTrees } from "./fit.js";
import { checkWritable, type Model, writeModel } from "./model-file.js";
import { learnRoutes, NO_ROUTES, tieAirports } from "./routes.js";

/** Trains twice: once without the test flights, for the scores, and once on all flights, for the model that is saved. */

export interface TrainRequest extends GivenFilters {
  /** The path of the model file to write. */
  out: string;
  /** The default is `schedule`. */
  features?: FeatureSet | undefined;
  /** Of more flights than this, a sample is taken. */
  maxFlights?: number | string | undefined;
}

export interface TrainProgress {
  phase: "choose" | "fit" | "refit";
  /** Trees. `fit` usually stops short of its total. */
  done: number;
  total: number;
}

interface Training {
  set: FeatureSet;
  mostFlights: number;
  filters: Filters;
}

/** With fewer validation flights than this, a fixed number of trees is fitted. */
const FEWEST_TO_STOP_BY = 20;
const TREES_WITHOUT_VALIDATION = 30;
const SMALLEST_SAMPLE = 1000;

const LEARNT_NOTHING =
  "The flights are too few or too alike to learn from, so the model predicts the same for every flight.";

/** Throws a `UsageError` for a wrong option or value. */
export async function checkTraining({ out, maxFlights = MOST_FLIGHTS, ...given }: TrainRequest): Promise<Training> {
  const uses = { features: { default: "schedule", choices: FEATURE_SET_NAMES } };
  const { features, ...filters } = checkOptions("train", uses, given);
  if (!/^\d+$/.test(String(maxFlights)) || Number(maxFlights) < SMALLEST_SAMPLE) {
    throw new UsageError(
      `--max-flights takes a whole number from ${SMALLEST_SAMPLE}, not ${quote(String(maxFlights))}.`,
    );
  }
  if (typeof out !== "string" || !out) throw new UsageError("train needs --out: the file to save the model in.");
  await checkWritable(out);
  return { set: features as FeatureSet, mostFlights: Number(maxFlights), filters };
}

async function trainOn(
  db: Database,
  examples: string,
  set: FeatureSet,
  features: readonly FlightColumn[],
  onProgress: (progress: TrainProgress) => void,
): Promise<{ model: Model; terms: Record<string, number | null>; notes: string[] }> {
  const { objective } = FEATURE_SETS[set];
  if (set === "schedule") await tieAirports(db, examples);
  const parts = partsOf(examples);
  const rowsIn = async (part: string): Promise<number> =>
    Number((await db.all(`SELECT count(*) AS n FROM ${part}`))[0]?.n);
  const [trainRows, validationRows] = [await rowsIn(parts.train), await rowsIn(parts.validation)];
  if (trainRows === 0) throw new FlightlakeError("The sample has only test flights. Give a larger --max-flights.");

  const canStop = validationRows >= FEWEST_TO_STOP_BY && validationRows < trainRows;
  const mostTrees = canStop ? MOST_TREES : TREES_WITHOUT_VALIDATION;
  const scored = await fitTrees(db, canStop ? parts.fit : parts.train, features, {
    objective,
    mostTrees,
    validationRows: canStop ? parts.validation : undefined,
    onTree: (done) => onProgress({ phase: "fit", done, total: mostTrees }),
  });
  const { scores, notes } = await evaluate(db, parts, scored);

  const total = scored.forest.trees.length;
  const saved = await fitTrees(db, examples, features, {
    objective,
    mostTrees: total,
    onTree: (done) => onProgress({ phase: "refit", done, total }),
  });
  const shares = importances(saved.forest, features.length).map((share, index) => [
    `importance_${features[index]}`,
    share,
  ]);
  const hasSplit = saved.forest.trees.some((tree) => tree.length > 1);
  return {
    model: { ...saved, set, routes: set === "schedule" ? await learnRoutes(db, examples) : NO_ROUTES },
    terms: { train_rows: trainRows, test_rows: await rowsIn(parts.test), ...scores, ...Object.fromEntries(shares) },
    notes: [...(set === "causes" ? [EXPLAINS_ONLY] : []), ...notes, ...(hasSplit ? [] : [LEARNT_NOTHING])],
  };
}

/** Saves a model, and gives its scores as `term` and `value` rows. */
export async function trainModel(
  lake: Lake,
  workspace: Workspace,
  request: TrainRequest,
  onProgress: (progress: TrainProgress) => void = () => {},
): Promise<Answer> {
  const { set, mostFlights, filters } = await checkTraining(request);
  const { db, signal } = workspace;
  const stopOrReport = (progress: TrainProgress): void => {
    signal?.throwIfAborted();
    onProgress(progress);
  };
  stopOrReport({ phase: "choose", done: 0, total: 1 });
  const chosen = await withScope(lake, workspace, filters, async (scope) => {
    const why = await whyNoFlights(lake, scope, filters);
    if (why) throw new FlightlakeError(why);
    const flights = await withAirportCodes(scope, await scope.table("flights"));
    const examples = await chooseExamples(db, flights, set, mostFlights);
    return { ...examples, notes: [...scope.selection.notes, ...examples.notes] };
  });
  const { model, terms, notes } = await withTable(db, chosen.query, (examples) =>
    trainOn(db, examples, set, chosen.features, stopOrReport),
  );
  await writeModel(request.out, model);
  return {
    columns: ["term", "value"],
    rows: Object.entries(terms).map(([term, value]) => ({ term, value })),
    notes: [...chosen.notes, ...notes],
  };
}
