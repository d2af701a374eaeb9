import type { ReportData } from "../content/data.js";
import { drawCharts } from "./charts/chart.js";
import { filters, header } from "./head.js";
import { airports } from "./sections/airports.js";
import { carriers } from "./sections/carriers.js";
import { causes } from "./sections/causes.js";
import { fleets } from "./sections/fleets.js";
import { quality } from "./sections/quality.js";
import { routes } from "./sections/routes.js";
import { trend } from "./sections/trend.js";
import { when } from "./sections/when.js";
import { chosen, link, onChoice } from "./ui/choices.js";
import { type Child, element, withAttributes } from "./ui/dom.js";
import { openReport, type Section, type View, viewOf } from "./view.js";

/** The report's script. It runs in the browser, on the data that page.ts puts before it. */

const SECTIONS = [trend, when, carriers, routes, airports, causes, fleets, quality];

interface Drawn {
  section: Section;
  /** Undefined if it has nothing to show. */
  node: HTMLElement | undefined;
  highlights: HTMLElement[];
  lacking: string[];
}

function draw(section: Section, view: View): Drawn {
  const { id, title } = section;
  const highlights: HTMLElement[] = [];
  const lacking: string[] = [];
  const cards = section.cards(view, {
    highlight: (topic, text) => void highlights.push(element("li", link({ at: id }, topic), element("p", text))),
    lacks: (what, needs) => void lacking.push(`${what} (${needs})`),
  });
  const node = withAttributes(element("section", element("h2", title), element("div.cards", ...cards)), { id });
  return { section, node: cards.some(Boolean) ? node : undefined, highlights, lacking };
}

function overview(view: View, drawn: readonly Drawn[]): Child[] {
  if (!view.overall) {
    const { year, carrier = null } = view;
    return [view.years.length > 0 && element("p.missing", `${view.airline(carrier)} has no flights in ${year}.`)];
  }
  const highlights = drawn.flatMap((each) => each.highlights);
  const lacking = drawn.flatMap((each) => each.lacking);
  return [
    highlights.length > 0 && element("ul.highlights", ...highlights),
    lacking.length > 0 && element("p.missing", `Not shown: ${lacking.join("; ")}.`),
  ];
}

function footer({ runId }: ReportData): HTMLElement {
  return element(
    "footer",
    "Measures follow the US Bureau of Transportation Statistics (BTS). A flight is on time if it arrives under 15 " +
      "minutes late, and not if it is cancelled or diverted. Average delay is over the flights that have an arrival " +
      `delay, with early ones as 0. Made by flightlake from the lake as of run ${runId}, with Observable Plot and the ` +
      "US Census Bureau's state outlines.",
  );
}

const report = openReport(JSON.parse(document.getElementById("content")?.textContent ?? ""));
const page = document.body.appendChild(element("div"));
let drawn: Drawn[] = [];

/** Draws again what the choices that `changed` bear on. The reader keeps their place and their focus. */
function show(changed?: string[]): void {
  const view = viewOf(report);
  const isStale = ({ choices = [] }: Section): boolean =>
    changed?.some((name) => ["year", "carrier", ...choices].includes(name)) ?? true;
  const earlier = drawn;
  drawn = (view.overall ? SECTIONS : []).map(
    (section, index) => (!isStale(section) && earlier[index]) || draw(section, view),
  );
  const shown = drawn.filter(({ node }) => node);
  const nav = element("nav", ...shown.map(({ section }) => link({ at: section.id }, section.title)));

  const focused = document.activeElement?.getAttribute("name");
  const inSight = [...page.querySelectorAll("section")].find((node) => node.getBoundingClientRect().bottom > 120);
  const offset = inSight?.getBoundingClientRect().top ?? 0;
  const scrolled = scrollY;
  page.replaceChildren(
    header(view),
    element("div.toolbar", nav, filters(view)),
    element("main", ...overview(view, drawn), ...shown.map(({ node }) => node)),
    footer(report.data),
  );
  drawCharts();

  const target = (changed?.includes("at") ?? true) && document.getElementById(chosen("at"));
  const same = offset < 120 && inSight && document.getElementById(inSight.id);
  if (target) {
    withAttributes(target, { tabindex: "-1" }).focus({ preventScroll: true });
    target.scrollIntoView();
  } else {
    scrollTo(0, same ? scrollY + same.getBoundingClientRect().top - offset : scrolled);
    if (focused) page.querySelector<HTMLElement>(`select[name="${focused}"]`)?.focus({ preventScroll: true });
  }
}

onChoice(show);
for (const event of ["resize", "beforeprint"]) addEventListener(event, drawCharts);
show();
