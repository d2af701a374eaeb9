import { type FlightColumn, kindOf } from "../lake/schema/columns.js";
import { ARRIVAL_KNOWN, ARRIVED_LATE, NOT_CANCELLED } from "../lake/schema/metrics.js";
import { CAUSE_COLUMNS, MODELS, TARGET } from "../models/regression-sums.js";
import type { Objective } from "../models/trees/losses.js";

/** What each kind of model predicts, and from what. A feature is a column of `flights`, under its own name. */

interface Definition {
  /** The name of the column that `predict` prints. */
  predicts: string;
  objective: Objective;
  features: FlightColumn[];
  /** SQL for what is to be predicted, and for the flights of which it is known. */
  label: string;
  isLabelled: string;
}

const DELAY = {
  predicts: TARGET,
  objective: "reg:squarederror",
  label: TARGET,
  isLabelled: `${NOT_CANCELLED} AND ${TARGET} IS NOT NULL`,
} as const;

/** It is a feature only where the flights cover two years. With one, the trees would learn that year's weather. */
export const SEASON = "month";

export const FEATURE_SETS = {
  schedule: {
    predicts: "late_probability",
    objective: "binary:logistic",
    features: [
      "op_unique_carrier",
      "origin",
      "dest",
      "day_of_week",
      "crs_dep_time",
      "crs_arr_time",
      "crs_elapsed_time",
      "distance",
      SEASON,
    ],
    label: ARRIVED_LATE,
    isLabelled: ARRIVAL_KNOWN,
  },
  takeoff: { ...DELAY, features: MODELS.takeoff },
  causes: { ...DELAY, features: MODELS.causes },
} satisfies Record<string, Definition>;

export type FeatureSet = keyof typeof FEATURE_SETS;

export const FEATURE_SET_NAMES = Object.keys(FEATURE_SETS) as FeatureSet[];

export const isCategory = (feature: FlightColumn): boolean => kindOf(feature) === "code";

/** SQL for a feature's value in a row of `flights`. An airport that has no code goes by its id. */
export function featureValue(feature: FlightColumn): string {
  if (feature === "origin" || feature === "dest") return `coalesce(${feature}, ${feature}_airport_id::VARCHAR)`;
  return CAUSE_COLUMNS.includes(feature) ? `coalesce(${feature}, 0)` : feature;
}
