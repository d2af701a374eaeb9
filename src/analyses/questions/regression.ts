import { NOT_CANCELLED } from "../../lake/schema/metrics.js";
import { type Fit, fitModel, type Sums, score } from "../../models/elastic-net.js";
import { CAUSE_COLUMNS, MODELS, type Model, requiredBy, SUMS, sumOf, TARGET } from "../../models/regression-sums.js";
import { analysis, lacks } from "../analysis.js";
import type { Scope } from "../scope.js";

const COLUMNS = ["term", "value"];

/** Adds up the monthly summaries' sums. Totals come as text, since they may be too large for a number. */
async function readSums(scope: Scope, model: Model): Promise<{ train: Sums; test: Sums }> {
  const totalsOf = async (grain: keyof typeof SUMS): Promise<string> =>
    `SELECT '${grain}' AS grain, is_test, position, sum(amount)::VARCHAR AS total
    FROM (SELECT is_test, unnest(sums) AS amount, unnest(range(${SUMS[grain].length})) AS position
      FROM ${await scope.summary(grain)} WHERE ${NOT_CANCELLED} AND fits_${model})
    WHERE amount IS NOT NULL GROUP BY is_test, position`;
  const grains = model === "causes" ? (["day", "cause"] as const) : (["day"] as const);
  const rows = await scope.db.all<{ grain: keyof typeof SUMS; is_test: boolean; position: number; total: string }>(
    (await Promise.all(grains.map(totalsOf))).join(" UNION ALL "),
  );
  const sumsOfSet = (isTest: boolean): Sums => {
    const totals = new Map(
      rows.filter((row) => row.is_test === isTest).map((row) => [SUMS[row.grain][row.position], BigInt(row.total)]),
    );
    return (...columns) => totals.get(sumOf(...columns)) ?? 0n;
  };
  return { train: sumsOfSet(false), test: sumsOfSet(true) };
}

function notesOn({ constant, collinear }: Fit, model: Model, regParam: number, testRows: number): string[] {
  const noCauses = CAUSE_COLUMNS.every((column) => constant.includes(column));
  const notes = [
    model === "causes" &&
      "This model explains delay and cannot predict it: causes are only known after landing. " +
        "The takeoff features are all known at wheels-off.",
    constant.length > 0 &&
      `Constant in these flights, so set to 0: ${constant.join(", ")}.${noCauses ? " BTS has causes from 2003-06." : ""}`,
    collinear.length > 0 &&
      `Collinear with earlier features, so ${regParam > 0 ? "the penalty settles their shares" : "set to 0"}: ${collinear.join(", ")}.`,
    testRows === 0 && "No flight is from a test day: the 7th, 14th, 21st or 28th of a month.",
  ];
  return notes.filter((note) => note !== false);
}

export const regression = analysis({
  name: "regression",
  question: "What explains arrival delay?",
  options: {
    features: { default: "causes", choices: Object.keys(MODELS) as Model[] },
    regParam: { default: 0.3 },
    elasticNet: { default: 0.8 },
  },
  async answer(scope, { features: model, ...penalty }) {
    const { train, test } = await readSums(scope, model);
    const [trainRows, testRows] = [Number(train()), Number(test())];
    if (trainRows === 0) {
      const ifEmpty =
        testRows === 0
          ? lacks("rows with all the features", requiredBy(model).join(", ").toUpperCase())
          : "Every flight is from a test day: the 7th, 14th, 21st or 28th. Load other days to train on.";
      return { columns: COLUMNS, rows: [], ifEmpty };
    }
    const fitted = fitModel(train, MODELS[model], TARGET, penalty);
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
