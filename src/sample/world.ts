/** The made-up carriers, airports and planes, as SQL of their numbers, which count from 0. */

export interface SampleSize {
  flightsPerMonth: number;
  airports: number;
  /** Carrier routes drawn. Some repeat, so a month has somewhat fewer. */
  routes: number;
  aircraft: number;
}

export const CARRIER_NAMES = [
  "Albatross",
  "Bluejay",
  "Condor",
  "Dunlin",
  "Egret",
  "Falcon",
  "Gannet",
  "Heron",
  "Ibis",
  "Jackdaw",
  "Kestrel",
  "Lapwing",
];

/** A number between 0 and 1 that looks random, and depends only on the whole number `seed` and a `salt` under 32. */
export const uniform = (seed: string, salt: number): string =>
  `((hash((${seed})::BIGINT * 32 + ${salt}) % 1000003 + 0.5) / 1000003)`;

/** The carriers share out the line from 0 to 1, the first taking most. Planes and flights are both dealt by it. */
const SIZE_SKEW = 1.8;
export const carrierAt = (place: string): string => `floor(pow(${place}, ${SIZE_SKEW}) * ${CARRIER_NAMES.length})::INT`;

/** A carrier's planes run from this one up to the next carrier's first. */
export const firstPlane = (carrier: string, size: SampleSize): string =>
  `ceil(pow((${carrier}) / ${CARRIER_NAMES.length}, 1 / ${SIZE_SKEW}) * ${size.aircraft} - 0.5)::INT`;
export const carrierOfPlane = (plane: string, size: SampleSize): string =>
  carrierAt(`(${plane} + 0.5) / ${size.aircraft}`);

export const carrierCode = (index: string): string => `('X' || chr((65 + ${index})::INT))`;
export const tailNumber = (index: string): string => `('N' || (100 + ${index}) || 'X')`;
export const airportId = (index: string): string => `(90000 + ${index})`;
export const cityName = (index: string): string => `('Sample City ' || (1 + ${index}) || ', ZZ')`;
// No US airport's code starts with Q.
export const airportCode = (index: string): string =>
  `('Q' || chr((65 + ${index} // 26)::INT) || chr((65 + ${index} % 26)::INT))`;

/** Spreads the airports evenly over the mainland US, which is narrower towards both coasts. */
export function airportPlace(index: string): string {
  // Steps of these two sizes fill a square with no clumps.
  const [east, north] = [0.7548777, 0.5698403].map((step) => `((0.9 + ${index} * ${step}::DOUBLE) % 1)`);
  const southern = `(30.8 + 17 * pow(${east} - 0.56, 2))`;
  const northern = `least(48, 41 + 35 * greatest(0, 0.78 - ${east}))`;
  return `round(${southern} + ${north} * (${northern} - ${southern}), 4) AS latitude,
    round(-120 + 43 * ${east}, 4) AS longitude`;
}
