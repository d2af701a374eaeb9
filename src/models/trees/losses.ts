/** What the trees minimise. A row's *score* is the sum of its leaves; for a probability that is the log of the odds. */

export interface Loss {
  scoreOf(prediction: number): number;
  predictionOf(score: number): number;
  /** The best prediction for all rows alike. */
  baseOf(meanLabel: number): number;
  /** The loss's second derivative by the score. The first is the prediction minus the label, for both losses. */
  hessianOf(prediction: number): number;
  of(prediction: number, label: number): number;
}

/** A probability is kept this far from 0 and 1, where its logarithm has no bound. */
const NEARLY_NEVER = 1e-6;
const uncertain = (probability: number): number => Math.min(Math.max(probability, NEARLY_NEVER), 1 - NEARLY_NEVER);

/** By XGBoost's names for them. */
export const LOSSES = {
  "reg:squarederror": {
    scoreOf: (prediction) => prediction,
    predictionOf: (score) => score,
    baseOf: (meanLabel) => meanLabel,
    hessianOf: () => 1,
    of: (prediction, label) => (prediction - label) ** 2,
  },
  "binary:logistic": {
    scoreOf: (probability) => Math.log(probability / (1 - probability)),
    predictionOf: (score) => 1 / (1 + Math.exp(-score)),
    baseOf: uncertain,
    hessianOf: (probability) => probability * (1 - probability),
    of: (probability, label) => -Math.log(uncertain(label ? probability : 1 - probability)),
  },
} satisfies Record<string, Loss>;

export type Objective = keyof typeof LOSSES;
