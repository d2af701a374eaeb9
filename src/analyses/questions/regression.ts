import type { Database } from "../../base/database.js";
import { withTable } from "../../base/workspace.js";
import type { FlightColumn } from "../../lake/schema/columns.js";
import { NOT_CANCELLED } from "../../lake/schema/metrics.js";
import { type Fit, fitModel, type Sums, score } from "../../models/elastic-net.js";
import { EXPLAINS_ONLY, leftOutNote, NO_TEST_DAY, ONLY_TEST_DAYS } from "../../models/notes.js";
import {
  CAUSE_COLUMNS,
  DEFAULT_PENALTY,
  knowsAll,
  MODELS,
  type Model,
  requiredFor,
  SUMS,
  sumOf,
  TARGET,
} from "../../models/regression-sums.js";
import { analysis, lacks } from "../analysis.js";
import type { Scope } from "../scope.js";

const COLUMNS = ["term", "value"];

const isCause = (feature: FlightColumn): boolean => CAUSE_COLUMNS.includes(feature);

type SumGrain = keyof typeof SUMS;

/** A query that adds up the summaries' sums, each by its `position` in `SUMS`. All else is worked out from its few rows. */
async function totalsQuery(scope: Scope, features: readonly FlightColumn[]): Promise<string> {
  const totalsOf = async (grain: SumGrain): Promise<string> =>
    `SELECT '${grain}' AS grain, known, is_test, position, sum(amount) AS total
    FROM (SELECT known, is_test, unnest(sums) AS amount, unnest(range(${SUMS[grain].length})) AS position
      FROM ${await scope.summary(grain)} WHERE ${NOT_CANCELLED} AND ${knowsAll([])})
    WHERE amount IS NOT NULL GROUP BY known, is_test, position`;
  const grains = features.some(isCause) ? (["day", "cause"] as const) : (["day"] as const);
  return (await Promise.all(grains.map(totalsOf))).join(" UNION ALL ");
}

/** Those of the features that some uncancelled flight with an arrival delay has, so that they have a sum. */
async function heldFeatures(db: Database, totals: string, features: readonly FlightColumn[]): Promise<FlightColumn[]> {
  const rows = await db.all<{ grain: SumGrain; position: number }>(`SELECT DISTINCT grain, position FROM ${totals}`);
  const summed = rows.map(({ grain, position }) => SUMS[grain][position]);
  return features.filter((feature) => summed.includes(sumOf(feature)));
}

/** The sums over the flights that have all these features. They come as text, since they may be too large for a number. */
async function readSums(
  db: Database,
  totals: string,
  features: readonly FlightColumn[],
): Promise<{ train: Sums; test: Sums }> {
  const rows = await db.all<{ grain: SumGrain; is_test: boolean; position: number; total: string }>(
    `SELECT grain, is_test, position, sum(total)::VARCHAR AS total FROM ${totals} WHERE ${knowsAll(features)} GROUP BY ALL`,
  );
  const sumsOfSet = (isTest: boolean): Sums => {
    const totals = new Map(
      rows.filter((row) => row.is_test === isTest).map((row) => [SUMS[row.grain][row.position], BigInt(row.total)]),
    );
    return (...columns) => totals.get(sumOf(...columns)) ?? 0n;
  };
  return { train: sumsOfSet(false), test: sumsOfSet(true) };
}

function notesOn(
  { coefficients, constant, collinear }: Fit,
  model: Model,
  regParam: number,
  testRows: number,
): string[] {
  const leftOut = MODELS[model].filter((feature) => !coefficients.has(feature));
  const notes = [
    model === "causes" && EXPLAINS_ONLY,
    leftOut.length > 0 && leftOutNote(leftOut),
    constant.length > 0 && `Constant in these flights, so set to 0: ${constant.join(", ")}.`,
    collinear.length > 0 &&
      `Collinear with earlier features, so ${regParam > 0 ? "the penalty settles their shares" : "set to 0"}: ${collinear.join(", ")}.`,
    testRows === 0 && NO_TEST_DAY,
  ];
  return notes.filter((note) => note !== false);
}

export const regression = analysis({
  name: "regression",
  question: "What explains arrival delay?",
  example: "--features takeoff --year 2023",
  options: {
    features: { default: "causes", choices: Object.keys(MODELS) as Model[] },
    regParam: { default: DEFAULT_PENALTY.regParam },
    elasticNet: { default: DEFAULT_PENALTY.elasticNet },
  },
  async answer(scope, { features: model, ...penalty }) {
    const { db } = scope;
    const { features, train, test } = await withTable(db, await totalsQuery(scope, MODELS[model]), async (totals) => {
      const held = await heldFeatures(db, totals, MODELS[model]);
      // With no feature at all there is nothing to fit, and the note names them all.
      const features = held.length > 0 ? held : MODELS[model];
      return { features, ...(await readSums(db, totals, features)) };
    });
    const [trainRows, testRows] = [Number(train()), Number(test())];
    if (trainRows === 0) {
      const ifEmpty =
        testRows === 0
          ? lacks("rows with all the features", requiredFor(features).join(", ").toUpperCase())
          : ONLY_TEST_DAYS;
      return { columns: COLUMNS, rows: [], ifEmpty };
    }
    const fitted = fitModel(train, features, TARGET, penalty);
    const scores = Object.entries({ train, test }).flatMap(([set, sums]) =>
      Object.entries(score(sums, TARGET, fitted)).map(([measure, value]) => [`${set}_${measure}`, value]),
    );
    return {
      columns: COLUMNS,
      rows: [...fitted.coefficients, ["intercept", fitted.intercept], ...scores].map(([term, value]) => ({
        term,
        value,
      })),
      notes: notesOn(fitted, model, penalty.regParam, testRows),
    };
  },
});
