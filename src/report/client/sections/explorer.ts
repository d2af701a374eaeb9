import { LACKS } from "../../../analyses/analysis.js";
import { groupBy, sum, unique } from "../../../base/collections.js";
import { plural } from "../../../base/text.js";
import type { ExplorerRoute, ReportData } from "../../data.js";
import { monthSteps, type Steps } from "../axis-steps.js";
import { barChart, lineChart, ORANGE } from "../charts.js";
import { card, element, empty, figures, note, section, wide } from "../dom.js";
import { decimal, whole } from "../format.js";
import { airlineNamer } from "./carriers.js";

interface RouteMonth {
  step: number;
  flights: number;
  /** As `avg_arr_delay` in route_stats. */
  delay: number | null;
}

/** An empty number, which means that no delay is known, adds nothing. */
const fromBase36 = (text: string | undefined): number => Number.parseInt(text || "0", 36);

/** Decodes the carriers' months, whose form `ExplorerRoute` describes, and adds them up month by month. */
function monthsOf(series: ExplorerRoute["carriers"], steps: Steps): RouteMonth[] {
  const points = series.flatMap(([, months]) => months.split(" ").map((month) => month.split(".")));
  return [...groupBy(points, ([month]) => fromBase36(month))]
    .map(([index, group]) => {
      const flights = sum(group, ([, count]) => fromBase36(count));
      const minutesLate = sum(group, ([, , minutes]) => fromBase36(minutes));
      // Rounded in integers as `roundedRatio` does, so that it agrees with route_stats.
      const hundredths = Math.floor((200 * minutesLate + flights) / (2 * flights));
      const isKnown = group.some(([, , minutes]) => minutes);
      return { step: steps.values[index] as number, flights, delay: isKnown ? hundredths / 100 : null };
    })
    .sort((a, b) => a.step - b.step);
}

function trend(months: RouteMonth[], steps: Steps): HTMLElement[] {
  const valuesOf = (field: "flights" | "delay"): Map<number, number | null> =>
    new Map(months.map((month) => [month.step, month[field]]));
  return [
    months.some(({ delay }) => delay !== null)
      ? lineChart(steps, {
          unit: "Average arrival delay (minutes)",
          values: valuesOf("delay"),
          format: (value) => `${decimal(value)} minutes`,
          colour: ORANGE,
          fromZero: true,
        })
      : empty(LACKS.arrivalDelays),
    barChart(steps, {
      unit: "Flights a month",
      values: valuesOf("flights"),
      format: (value) => plural(value, "flight"),
    }),
    figures(months, [
      ["Month", ({ step }) => steps.name(step)],
      ["Flights", ({ flights }) => whole(flights), "number"],
      ["Average delay (minutes)", ({ delay }) => decimal(delay), "number"],
    ]),
  ];
}

/** Keeps the reader's choice if it is still on offer, and else takes `fallback`. */
function offer(menu: HTMLSelectElement, choices: readonly [value: string, text: string][], fallback: string): void {
  const chosen = choices.some(([value]) => value === menu.value) ? menu.value : fallback;
  menu.replaceChildren(...choices.map(([value, text]) => new Option(text, value)));
  menu.value = chosen;
}

/** Values in the carrier menu. No carrier's code is in lower case, so they cannot clash with one. */
const ALL = "all";
const UNKNOWN = "unknown";

export function explorer(data: ReportData): HTMLElement {
  const { routes, leftOut } = data.explorer;
  const names = new Map(data.explorer.airports);
  const airline = airlineNamer(data);
  const steps = monthSteps(data.months);
  const menu = (name: string): HTMLSelectElement => Object.assign(document.createElement("select"), { name });
  const [origin, dest, carrier] = [menu("origin"), menu("dest"), menu("carrier")];
  const result = element("div");

  /** The first of `codes` is the busiest. */
  function offerAirports(select: HTMLSelectElement, codes: string[]): void {
    const label = (code: string): string => (names.has(code) ? `${code} · ${names.get(code)}` : code);
    offer(
      select,
      unique(codes)
        .sort()
        .map((code) => [code, label(code)]),
      codes[0] ?? "",
    );
  }

  function show(): void {
    const leaving = routes.filter((route) => route.origin === origin.value);
    offerAirports(
      dest,
      leaving.map((route) => route.dest),
    );
    const series = leaving.find((route) => route.dest === dest.value)?.carriers ?? [];
    const carriers = series.map(([code]): [string, string] =>
      code ? [code, airline(code)] : [UNKNOWN, "Unknown carrier"],
    );
    offer(carrier, [[ALL, "All carriers"], ...carriers], ALL);
    const chosen = series.filter(([code]) => [ALL, code || UNKNOWN].includes(carrier.value));
    result.replaceChildren(...trend(monthsOf(chosen, steps), steps));
  }

  const controls = element(
    "div.controls",
    element("label", "From", origin),
    element("label", "To", dest),
    element("label", "Carrier", carrier),
  );
  controls.addEventListener("change", show);
  offerAirports(
    origin,
    routes.map((route) => route.origin),
  );
  show();
  return section(
    "explorer",
    "Route explorer",
    wide(
      card(
        "How has a route gone?",
        "The average is over all its flights; early, cancelled and diverted ones count as no delay.",
        controls,
        result,
        leftOut > 0 &&
          note(
            `To keep this file under 10 MB it holds the ${whole(routes.length)} busiest routes and leaves out ` +
              `${whole(leftOut)}. "flightlake query route-trend" has them all.`,
          ),
      ),
    ),
  );
}
