import { sum } from "../base/collections.js";

/**
 * Linear regression from sums of products alone, with the objective of Spark ML's `LinearRegression`: features and
 * target are scaled to unit variance, and the penalty is divided by the target's standard deviation.
 */

/** The exact sum over all rows of the product of no variable (their count), of one, or of two. */
export type Sums = (...variables: string[]) => bigint;

export interface Penalty {
  regParam: number;
  elasticNet: number;
}

export interface Fit {
  coefficients: Map<string, number>;
  intercept: number;
  /** Features that never vary. They get 0. */
  constant: string[];
  /** Features that the earlier ones determine. Without a penalty they get 0. */
  collinear: string[];
}

/** A feature is collinear when the earlier ones leave less than this share of its variance unexplained. */
const COLLINEAR = 1e-10;
const CONVERGED = 1e-13;
const MOST_SWEEPS = 100_000;

const mean = (sums: Sums, a: string): number => Number(sums(a)) / Number(sums());

/** The subtraction is done in integers, where it loses nothing. */
const covariance = (sums: Sums, a: string, b: string): number =>
  Number(sums() * sums(a, b) - sums(a) * sums(b)) / Number(sums()) ** 2;

const at = (values: readonly number[], index: number): number => values[index] as number;

/** Gauss-Jordan elimination on the normal equations, whose last column is the target's. Collinear features get none. */
function leastSquares(equations: readonly (readonly number[])[]): (number | undefined)[] {
  const rows = equations.map((row) => [...row]);
  const solvable = rows.map((pivotRow, pivot) => {
    if (at(pivotRow, pivot) < COLLINEAR) return false;
    for (const row of rows.filter((other) => other !== pivotRow)) {
      const factor = at(row, pivot) / at(pivotRow, pivot);
      for (const [column, value] of pivotRow.entries()) row[column] = at(row, column) - factor * value;
    }
    return true;
  });
  return rows.map((row, index) => (solvable[index] ? at(row, rows.length) / at(row, index) : undefined));
}

/** Moves one weight at a time to its best value given the others, until none moves. */
function coordinateDescent(equations: readonly (readonly number[])[], lasso: number, ridge: number): number[] {
  const weights = equations.map(() => 0);
  for (let sweep = 0, moved = 1; sweep < MOST_SWEEPS && moved > CONVERGED; sweep++) {
    moved = 0;
    for (const [index, row] of equations.entries()) {
      const explained = weights.reduce((total, weight, other) => total + weight * at(row, other), 0);
      const pull = at(row, weights.length) - explained + at(weights, index);
      // The lasso takes a fixed amount off the weight, down to 0, and the ridge scales what is left.
      const weight = Math.abs(pull) > lasso ? (pull - Math.sign(pull) * lasso) / (1 + ridge) : 0;
      moved = Math.max(moved, Math.abs(weight - at(weights, index)));
      weights[index] = weight;
    }
  }
  return weights;
}

/** `sums` must cover at least one row. */
export function fitModel(
  sums: Sums,
  features: readonly string[],
  target: string,
  { regParam, elasticNet }: Penalty,
): Fit {
  const spread = (variable: string): number => Math.sqrt(covariance(sums, variable, variable));
  // A target that never varies is the intercept alone: its correlations are 0 on any scale.
  const scale = spread(target) || 1;
  const varying = features.filter((feature) => spread(feature) > 0);
  const equations = varying.map((a) => [
    ...varying.map((b) => covariance(sums, a, b) / (spread(a) * spread(b))),
    covariance(sums, a, target) / (spread(a) * scale),
  ]);
  const plain = leastSquares(equations);
  const strength = regParam / scale;
  const weights =
    regParam > 0 ? coordinateDescent(equations, strength * elasticNet, strength * (1 - elasticNet)) : plain;
  const coefficients = new Map(
    features.map((feature) => {
      const weight = weights[varying.indexOf(feature)];
      return [feature, weight ? (weight * scale) / spread(feature) : 0];
    }),
  );
  return {
    coefficients,
    intercept: mean(sums, target) - sum([...coefficients], ([feature, value]) => value * mean(sums, feature)),
    constant: features.filter((feature) => !varying.includes(feature)),
    collinear: varying.filter((_, index) => plain[index] === undefined),
  };
}

export interface Score {
  rows: number;
  /** Null without rows. */
  rmse: number | null;
  /** Null if the target never varies. */
  r2: number | null;
}

export function score(sums: Sums, target: string, { coefficients, intercept }: Fit): Score {
  const rows = Number(sums());
  if (rows === 0) return { rows, rmse: null, r2: null };
  // The error is a weighted sum of the variables, so its mean and variance follow from theirs.
  const terms: [string, number][] = [[target, -1], ...coefficients];
  const bias = intercept + sum(terms, ([a, weight]) => weight * mean(sums, a));
  const variance = sum(terms, ([a, first]) => sum(terms, ([b, second]) => first * second * covariance(sums, a, b)));
  const squaredError = Math.max(0, variance) + bias ** 2;
  const total = covariance(sums, target, target);
  return { rows, rmse: Math.sqrt(squaredError), r2: total > 0 ? 1 - squaredError / total : null };
}
