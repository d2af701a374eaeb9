import * as Plot from "@observablehq/plot";
import { feature } from "topojson-client";
import atlas from "us-atlas/states-10m.json" with { type: "json" };
import type { Airport } from "../../content/data.js";
import type { Rates } from "../../content/rates.js";
import { CARD, chart, GREY } from "./chart.js";
import { describe, isShaded } from "./grids.js";
import type { Shades } from "./shades.js";

type Topology = Parameters<typeof feature>[0];

export type Place = Airport & Rates;

const MOST_LABELS = 12;

/** The projection has the mainland, Alaska and Hawaii, each of them inside one of these. */
const REGIONS = [
  { west: -126, east: -66, south: 24, north: 50 },
  { west: -179, east: -129, south: 51, north: 72 },
  { west: -161, east: -154, south: 18, north: 23 },
];

export function isOnMap({ latitude, longitude }: Airport): boolean {
  if (latitude === null || longitude === null) return false;
  return REGIONS.some(
    ({ west, east, south, north }) => longitude > west && longitude < east && latitude > south && latitude < north,
  );
}

/** The chosen airport and the busiest others, as far as their labels keep `apart` degrees from each other. */
function labelled(places: readonly Place[], chosen: string, apart: number): Place[] {
  const kept = places.filter(({ code }) => code === chosen);
  const isClear = (place: Place): boolean =>
    kept.every(
      (other) =>
        Math.abs(Number(other.longitude) - Number(place.longitude)) > 2 * apart ||
        Math.abs(Number(other.latitude) - Number(place.latitude)) > apart,
    );
  for (const place of places.slice(0, 2 * MOST_LABELS))
    if (kept.length < MOST_LABELS && isClear(place)) kept.push(place);
  return kept;
}

/** As far as a tip reaches, in pixels. */
const REACH = 40;

/** The airport nearest a click. Plot's own pointer lags a frame, so it would miss a quick tap. */
function codeNear(map: HTMLElement, { clientX, clientY }: MouseEvent): string | null | undefined {
  const dots = [...map.querySelectorAll("circle[aria-label]")].map((dot) => {
    const { x, y, width, height } = dot.getBoundingClientRect();
    return { dot, distance: Math.hypot(x + width / 2 - clientX, y + height / 2 - clientY) };
  });
  const [nearest] = dots.filter(({ distance }) => distance <= REACH).sort((a, b) => a.distance - b.distance);
  return nearest?.dot.getAttribute("aria-label");
}

/** `places` are on the map, and the busiest comes first. A dot's area is its flights. */
export function airportMap(
  places: readonly Place[],
  chosen: string,
  shades: Shades,
  onPick: (code: string) => void,
): HTMLElement {
  const topology = atlas as unknown as Topology;
  const states = feature(topology, topology.objects.states as Topology["objects"][string]);
  const at = { x: "longitude", y: "latitude" };
  const title = (place: Place): string => describe([place.code, place.name].filter(Boolean).join(" · "), place);
  const most = places[0]?.flight_count ?? 1;
  const draw = (width: number): Plot.PlotOptions => {
    const radius = (place: Place): number => Math.max(2.5, (width / 42) * Math.sqrt(place.flight_count / most));
    return {
      projection: "albers-usa",
      height: width * 0.61,
      marginLeft: 0,
      marginRight: 0,
      marginTop: 0,
      r: { type: "identity" },
      marks: [
        Plot.geo(states, { fill: "var(--land)", stroke: CARD, strokeWidth: 1.2 }),
        Plot.dot(places, {
          ...at,
          r: radius,
          ariaLabel: "code",
          fill: (place) => shades.fill(isShaded(place) ? place.on_time_pct : null),
          fillOpacity: 0.92,
          stroke: GREY,
          strokeWidth: 0.7,
        }),
        Plot.dot(
          places.filter(({ code }) => code === chosen),
          { ...at, r: (place) => radius(place) + 2, strokeWidth: 2 },
        ),
        ...labelled(places, chosen, 1100 / width).map((place) =>
          Plot.text([place], {
            ...at,
            text: "code",
            dy: -radius(place) - 9,
            stroke: CARD,
            fill: "currentColor",
            fontWeight: 600,
            fontSize: 11,
          }),
        ),
        Plot.tip(places, Plot.pointer({ ...at, title })),
      ],
    };
  };
  const map = chart("A map of the airports, sized by their flights and shaded by their share on time", draw);
  map.addEventListener("click", (event) => {
    const code = codeNear(map, event);
    if (code) onPick(code);
  });
  return map;
}
