import { createHash } from "node:crypto";
import { SHAPE } from "../analyses/summary/shape.js";
import { SCRIPT, STYLE } from "./assets.generated.js";
import type { ReportData } from "./data.js";

/** Attachments and chat uploads are commonly limited to 10 MB. */
const MOST_BYTES = 9_800_000;

/** The page can load nothing and send nothing, whatever its data holds. */
const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

/** With no `<` in it, no value can end the element that holds it. */
const embed = (value: unknown): string => JSON.stringify(value).replaceAll("<", "\\u003c");

/** Changes when the script, the style or the monthly summaries' measures do, which outdates earlier reports. */
const DESIGN = createHash("sha256").update(String(SHAPE)).update(SCRIPT).update(STYLE).digest("hex").slice(0, 12);

/** A report's first bytes name its run and its design, so that a stale one is found without reading it all. */
export function pageStart(runId: string): string {
  return `<!doctype html>
<html lang="en" data-run="${encodeURIComponent(runId)}" data-design="${DESIGN}">
<meta charset="utf-8">`;
}

function html(data: ReportData): string {
  return `${pageStart(data.runId)}
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<title>US flight punctuality · flightlake</title>
<link rel="icon" href="data:,">
<style>${STYLE}</style>
<body>
<noscript>This report draws its charts with JavaScript. Allow it, or ask with <code>flightlake query</code>.</noscript>
<script type="application/json" id="content">${embed(data)}</script>
<script>${SCRIPT}</script>
</body>
</html>
`;
}

/** The whole report. The least flown routes are left out of the explorer until it fits. */
export function renderPage(data: ReportData): string {
  const { explorer } = data;
  const withRoutes = (count: number): string =>
    html({
      ...data,
      explorer: {
        ...explorer,
        routes: explorer.routes.slice(0, count),
        leftOut: explorer.leftOut + explorer.routes.length - count,
      },
    });
  let count = explorer.routes.length;
  const whole = withRoutes(count);
  let excess = Buffer.byteLength(whole) - MOST_BYTES;
  if (excess <= 0) return whole;
  while (excess > 0 && count > 0) {
    count--;
    excess -= Buffer.byteLength(embed(explorer.routes[count]));
  }
  return withRoutes(count);
}
