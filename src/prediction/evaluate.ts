import type { Database } from "../base/database.js";
import { plural } from "../base/text.js";
import { fitModel, type Sums, score } from "../models/elastic-net.js";
import { DEFAULT_PENALTY, sumOf, sumsOf, TARGET } from "../models/regression-sums.js";
import { predictRows } from "../models/trees/forest.js";
import { auc, errorOf, meanLoss } from "../models/trees/scores.js";
import { encoded, readLabelled } from "./encoding.js";
import type { Fitted } from "./fit.js";

/** Scores trees on the test rows, each score beside that of a plain method that learnt from the same flights. */

export interface Evaluation {
  scores: Record<string, number | null>;
  /** The comparison in words, if there is one. */
  notes: string[];
}

/** Two relations with the features and a `label`. */
export interface Sets {
  train: string;
  test: string;
}

const logLoss = (predictions: Float32Array, labels: Float32Array): number | null =>
  labels.length > 0 ? meanLoss("binary:logistic", predictions, labels) : null;

/** The late rate by carrier and hour. A pair that training never saw gets the rate of all flights. */
async function rateTable(db: Database, { train, test }: Sets): Promise<{ auc: number | null; logLoss: number | null }> {
  const hour = "crs_dep_time // 100 % 24";
  const from = `${test} CROSS JOIN (SELECT avg(label) AS overall FROM ${train})
    LEFT JOIN (SELECT op_unique_carrier AS carrier, ${hour} AS hour, sum(label) AS late, count(*) AS flights FROM ${train} GROUP BY ALL)
      ON carrier IS NOT DISTINCT FROM op_unique_carrier AND hour IS NOT DISTINCT FROM ${hour}`;
  const plain = await readLabelled(db, ["coalesce(late / flights, overall)"], from);
  // A rate of 0 or 1 has no bound on its log loss, which would flatter the trees. So each pair gets one average flight.
  const eased = await readLabelled(db, ["coalesce((late + overall) / (flights + 1), overall)"], from);
  return { auc: auc(plain.values, plain.labels), logLoss: logLoss(eased.values, eased.labels) };
}

/** What `query regression` gives by default, but from these rows, which may be a sample. */
async function straightLine(db: Database, sets: Sets, { features }: Fitted): Promise<ReturnType<typeof score>> {
  const names = features.map(({ name }) => name);
  async function sumsIn(rows: string): Promise<Sums> {
    const sums = sumsOf(names);
    const [row] = await db.all<{ totals: (string | null)[] }>(
      `SELECT [${sums.join(", ")}]::VARCHAR[] AS totals FROM (SELECT *, label AS ${TARGET} FROM ${rows})`,
    );
    return (...columns) => BigInt(row?.totals[sums.indexOf(sumOf(...columns))] ?? 0);
  }
  return score(await sumsIn(sets.test), TARGET, fitModel(await sumsIn(sets.train), names, TARGET, DEFAULT_PENALTY));
}

function comparison(rows: number, isBetter: boolean, ours: string, theirs: string): string {
  return `On ${plural(rows, "test flight")} the trees have ${ours}, against ${theirs}.${isBetter ? "" : " The trees do no better."}`;
}

export async function evaluate(db: Database, sets: Sets, fitted: Fitted): Promise<Evaluation> {
  const test = await readLabelled(db, fitted.features.map(encoded), sets.test);
  const predictions = predictRows(fitted.forest, test);
  if (fitted.forest.objective === "binary:logistic") {
    const [ours, rates] = [auc(predictions, test.labels), await rateTable(db, sets)];
    const scores = {
      test_auc: ours,
      baseline_auc: rates.auc,
      test_log_loss: logLoss(predictions, test.labels),
      baseline_log_loss: rates.logLoss,
    };
    if (ours === null || rates.auc === null) {
      return { scores, notes: test.rows > 0 ? ["There is no AUC: the test flights were all late, or none was."] : [] };
    }
    const hasHours = fitted.features.some(({ name }) => name === "crs_dep_time");
    const theirs = `${rates.auc.toFixed(3)} for the plain late rate by carrier${hasHours ? " and hour" : ""}, and 0.5 for a guess`;
    return { scores, notes: [comparison(test.rows, ours > rates.auc, `an AUC of ${ours.toFixed(3)}`, theirs)] };
  }
  const [ours, line] = [errorOf(predictions, test.labels), await straightLine(db, sets, fitted)];
  const scores = { test_rmse: ours.rmse, linear_test_rmse: line.rmse, test_r2: ours.r2, linear_test_r2: line.r2 };
  if (ours.rmse === null || line.rmse === null) return { scores, notes: [] };
  const theirs = `${line.rmse.toFixed(2)} for the linear regression`;
  return {
    scores,
    notes: [comparison(test.rows, ours.rmse < line.rmse, `an RMSE of ${ours.rmse.toFixed(2)} minutes`, theirs)],
  };
}
