import { describe, expect, test } from "vitest";
import { boost, type LabelledRows } from "../../src/models/trees/boost.js";
import { type Forest, importances, predictRows } from "../../src/models/trees/forest.js";
import type { BinnedRows, Binning } from "../../src/models/trees/histogram.js";
import { auc, errorOf, meanLoss } from "../../src/models/trees/scores.js";
import { fromXgboost, toXgboost } from "../../src/models/trees/xgboost.js";
import { draws } from "../prediction/timetable.js";

const SQUARED = "reg:squarederror";
const LOGISTIC = "binary:logistic";

/** Both take the values 0 to 9. */
const NUMBER: Binning = { edges: [1, 2, 3, 4, 5, 6, 7, 8, 9] };
const CATEGORY: Binning = { categories: [..."ABCDEFGHIJ"] };

/** Its features, and last its label. NaN is missing. */
type Example = number[];

function binned(features: Binning[], examples: Example[], count = 1): BinnedRows {
  return {
    features,
    bins: Uint16Array.from(examples.flatMap((example) => example.slice(0, -1).map((value) => value + 1 || 0))),
    counts: new Float32Array(examples.length).fill(count),
    labels: Float32Array.from(examples, (example) => example.at(-1) as number),
  };
}

function labelled(examples: Example[]): LabelledRows {
  const values = Float32Array.from(examples.flatMap((example) => example.slice(0, -1)));
  const labels = Float32Array.from(examples, (example) => example.at(-1) as number);
  return { rows: examples.length, width: values.length / examples.length, values, labels };
}

const predicted = (forest: Forest, ...rows: number[][]) => [
  ...predictRows(forest, labelled(rows.map((row) => [...row, 0]))),
];
const near = (digits: number, ...values: number[]) => values.map((value) => expect.closeTo(value, digits));

/** `count` examples that go round every pair of values. */
function grid(count: number, labelOf: (a: number, b: number, luck: number) => number, seed = 1): Example[] {
  return draws(seed, count).map((luck, index) => {
    const [a, b] = [index % 10, Math.floor(index / 10) % 10];
    return [a, b, labelOf(a, b, luck)];
  });
}

describe("boosting", () => {
  test("learns what two features only tell together", async () => {
    const examples = grid(2000, (a, b) => (a < 3 === b < 7 ? 50 : -10));
    const forest = await boost(binned([NUMBER, NUMBER], examples), { objective: SQUARED, mostTrees: 40 });
    expect(predicted(forest, [2, 6], [3, 6], [2, 7], [3, 7])).toEqual(near(1, 50, -10, -10, 50));
  });

  test("gives probabilities that are the shares seen", async () => {
    const examples = grid(2000, (a, b) => Number(b < (a < 5 ? 2 : 9))).map(([a, , label]) => [a, label] as Example);
    const forest = await boost(binned([NUMBER], examples), { objective: LOGISTIC, mostTrees: 40 });
    expect(predicted(forest, [0], [9])).toEqual(near(2, 0.2, 0.9));
  });

  test("parts categories in one split, whatever their order", async () => {
    const examples = grid(2000, (a) => (a % 3 === 0 ? 10 : 0));
    const forest = await boost(binned([CATEGORY, NUMBER], examples), { objective: SQUARED, mostTrees: 30 });
    expect(forest.trees[0]).toHaveLength(3);
    expect(predicted(forest, [0, 0], [1, 0], [3, 0], [8, 0], [9, 0])).toEqual(near(1, 10, 0, 10, 0, 10));
    expect(importances(forest, 2)).toEqual(near(6, 1, 0));
  });

  test.each([
    ["number", NUMBER],
    ["category", CATEGORY],
  ])("learns what a missing %s means", async (_, feature) => {
    for (const meaning of [-20, 0, 5, 10, 30]) {
      const examples = grid(1000, () => 0).map(([a = 0, b = 0]) =>
        b < 2 ? [Number.NaN, meaning] : [a, a < 5 ? 0 : 10],
      );
      const forest = await boost(binned([feature], examples), { objective: SQUARED, mostTrees: 40 });
      expect(predicted(forest, [0], [9], [Number.NaN])).toEqual(near(1, 0, 10, meaning));
    }
  });

  test.each([2, 8])("sends a missing value with most rows, if training had none: cut at %i", async (cut) => {
    for (const feature of [NUMBER, CATEGORY]) {
      const examples = grid(1000, (a) => (a < cut ? 0 : 10));
      const forest = await boost(binned([feature, NUMBER], examples), { objective: SQUARED, mostTrees: 30 });
      expect(predicted(forest, [Number.NaN, 0])).toEqual(near(1, cut === 2 ? 10 : 0));
    }
  });

  test.each([SQUARED, LOGISTIC] as const)("fits a row with a count as it fits its examples: %s", async (objective) => {
    const rows = grid(100, (_a, _b, luck) => Math.floor(luck * 16) / 16);
    const examples = rows.flatMap(([a = 0, b = 0, share = 0]) =>
      Array.from({ length: 16 }, (_, copy) => [a, b, Number(copy < 16 * share)]),
    );
    const predictionsOf = async (data: BinnedRows) => [
      ...predictRows(await boost(data, { objective, mostTrees: 3 }), labelled(rows)),
    ];
    const apart = await predictionsOf(binned([NUMBER, CATEGORY], examples));
    expect(new Set(apart).size).toBeGreaterThan(20);
    expect(await predictionsOf(binned([NUMBER, CATEGORY], rows, 16))).toEqual(near(5, ...apart));
  });

  test("stops when the validation rows stop gaining", async () => {
    const treesFor = async (signal: number) => {
      const examples = (seed: number) => grid(3000, (a, _b, luck) => signal * a + luck, seed);
      const options = { objective: SQUARED, validation: labelled(examples(2)) } as const;
      return (await boost(binned([NUMBER, NUMBER], examples(1)), options)).trees.length;
    };
    expect(await treesFor(0)).toBe(1);
    expect(await treesFor(10)).toSatisfy((trees: number) => trees > 15 && trees < 100);
  });

  test.each([0, 1])("gives a finite answer when every label is %i", async (label) => {
    const examples = grid(100, () => label);
    for (const objective of [SQUARED, LOGISTIC] as const) {
      const forest = await boost(binned([NUMBER, CATEGORY], examples), { objective, mostTrees: 5 });
      expect(predicted(forest, [1, 1])).toEqual(near(4, label));
      expect(importances(forest, 2)).toEqual([0, 0]);
    }
  });
});

test("XGBoost's format keeps every bit of a forest", async () => {
  const examples = grid(2000, (a, b, luck) => Number(luck < ((a * 7 + b) % 10) / 10));
  const forest = await boost(binned([CATEGORY, NUMBER], examples), { objective: LOGISTIC, mostTrees: 5 });
  const features = [
    { name: "a", isCategory: true },
    { name: "b", isCategory: false },
  ];
  const text = toXgboost({ forest, features, attributes: { note: '"sum_hessian":[1]' } });
  const read = fromXgboost(JSON.parse(text));
  expect(read).toMatchObject({ features, attributes: { note: '"sum_hessian":[1]' } });
  expect(predictRows(read.forest, labelled(examples))).toEqual(predictRows(forest, labelled(examples)));
  expect(toXgboost(read)).toBe(text);
});

test("the scores are those worked out by hand", () => {
  const of = (...values: number[]) => Float32Array.from(values);
  // Of the six pairs of a 1 and a 0, four are in order and one is a tie.
  expect(auc(of(0.1, 0.4, 0.4, 0.8, 0.5), of(0, 0, 1, 1, 0))).toBe(4.5 / 6);
  expect(auc(of(0.1, 0.2), of(1, 1))).toBeNull();
  expect(meanLoss(LOGISTIC, of(0.5, 0.75), of(1, 0))).toBeCloseTo(Math.log(8) / 2, 9);
  expect(errorOf(of(1, 3), of(0, 4))).toEqual({ rmse: 1, r2: 0.75 });
  expect(errorOf(of(1, 3), of(2, 2))).toEqual({ rmse: 1, r2: null });
  expect(errorOf(of(), of())).toEqual({ rmse: null, r2: null });
});
