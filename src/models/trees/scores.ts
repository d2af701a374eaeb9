import { LOSSES, type Objective } from "./losses.js";

/** How good predictions are. */

export function mean(values: Float32Array): number {
  return values.reduce((total, value) => total + value, 0) / values.length;
}

/** The log loss of probabilities, or the mean squared error. */
export function meanLoss(objective: Objective, predictions: Float32Array, labels: Float32Array): number {
  const loss = LOSSES[objective];
  let total = 0;
  for (let row = 0; row < labels.length; row++) total += loss.of(predictions[row] as number, labels[row] as number);
  return total / labels.length;
}

/** The chance that a row labelled 1 has a higher prediction than one labelled 0; a tie counts half. Null without both. */
export function auc(predictions: Float32Array, labels: Float32Array): number | null {
  const ones = predictions.filter((_, row) => labels[row] === 1).sort();
  const zeros = predictions.filter((_, row) => labels[row] === 0).sort();
  if (ones.length === 0 || zeros.length === 0) return null;
  let [below, notAbove, wins] = [0, 0, 0];
  for (const prediction of ones) {
    while (below < zeros.length && (zeros[below] as number) < prediction) below++;
    while (notAbove < zeros.length && (zeros[notAbove] as number) <= prediction) notAbove++;
    wins += (below + notAbove) / 2;
  }
  return wins / (ones.length * zeros.length);
}

/** Both are null without rows, and R² is null if the labels never vary. */
export function errorOf(predictions: Float32Array, labels: Float32Array): { rmse: number | null; r2: number | null } {
  if (labels.length === 0) return { rmse: null, r2: null };
  const squaredError = meanLoss("reg:squarederror", predictions, labels);
  const centre = mean(labels);
  const variance = labels.reduce((total, label) => total + (label - centre) ** 2, 0) / labels.length;
  return { rmse: Math.sqrt(squaredError), r2: variance > 0 ? 1 - squaredError / variance : null };
}
