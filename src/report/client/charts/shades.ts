import { element } from "../ui/dom.js";

/** Colours for shares on time: orange below the usual share, grey around it and blue above. */

const SHADES = 7;

export interface Shades {
  fill(share: number | null): string;
  /** For text on that fill. */
  ink(share: number | null): string;
  legend: HTMLElement;
}

/** Each shade spans `step` percentage points. */
export function shadesAround(usual: number, step: number): Shades {
  // Near 0 or 100 the steps narrow, so that the legend names no impossible share.
  const middle = Math.min(96, Math.max(4, Math.round(usual)));
  const down = Math.min(step, (middle - 1) / 2.5);
  const up = Math.min(step, (99 - middle) / 2.5);
  const bounds = [-2.5 * down, -1.5 * down, -0.5 * down, 0.5 * up, 1.5 * up, 2.5 * up].map((by) =>
    Math.round(middle + by),
  );
  const shadeOf = (share: number): number => bounds.filter((bound) => share >= bound).length;
  const swatches = Array.from({ length: SHADES }, (_, shade) => {
    const swatch = element("i", shade > 0 && element("span", String(bounds[shade - 1])));
    swatch.style.background = `var(--shade-${shade})`;
    return swatch;
  });
  return {
    fill: (share) => (share === null ? "none" : `var(--shade-${shadeOf(share)})`),
    ink: (share) => (share !== null && [0, SHADES - 1].includes(shadeOf(share)) ? "var(--card)" : "var(--ink)"),
    legend: element("div.shades", "On time (%)", element("div", ...swatches)),
  };
}
