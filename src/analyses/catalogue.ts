import type { Analysis } from "./analysis.js";
import { airlineDelays } from "./questions/airline-delays.js";
import { delayCauses } from "./questions/delay-causes.js";
import { departureDelays } from "./questions/departure-delays.js";
import { fleetTypes } from "./questions/fleet-types.js";
import { knockOn } from "./questions/knock-on.js";
import { latenessHistogram } from "./questions/lateness-histogram.js";
import { likeForLike } from "./questions/like-for-like.js";
import { nightTraffic } from "./questions/night-traffic.js";
import { profile } from "./questions/profile.js";
import { punctuality } from "./questions/punctuality.js";
import { regression } from "./questions/regression.js";
import { routeTrend } from "./questions/route-trend.js";
import { topAircraft } from "./questions/top-aircraft.js";
import { topAirports } from "./questions/top-airports.js";
import { topModels } from "./questions/top-models.js";
import { worstCarriers } from "./questions/worst-carriers.js";

/** To add an analysis, write a file like top-airports.ts and name it here. */
const CATALOGUE = [
  routeTrend,
  punctuality,
  latenessHistogram,
  delayCauses,
  worstCarriers,
  departureDelays,
  airlineDelays,
  topAirports,
  nightTraffic,
  topModels,
  fleetTypes,
  topAircraft,
  likeForLike,
  knockOn,
  regression,
  profile,
] as const;

export const ANALYSES: readonly Analysis[] = CATALOGUE;

/** Each analysis with its own name and options, from which the library's types follow. */
export type KnownAnalysis = (typeof CATALOGUE)[number];
