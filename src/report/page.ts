import { createHash } from "node:crypto";
import { SHAPE } from "../analyses/summary/shape.js";
import { SCRIPT, STYLE } from "./assets.generated.js";
import { percent, whole } from "./content/format.js";
import { withRates } from "./content/rates.js";
import { addUp } from "./content/tally.js";
import { titleOf } from "./content/title.js";
import type { Content } from "./read/data.js";
import { embed } from "./read/tally.js";

/** Attachments and chat uploads are commonly limited to 10 MB. */
const MOST_BYTES = 9_900_000;

/** How many bytes a page's data may take. */
export const DATA_ROOM = MOST_BYTES - SCRIPT.length - STYLE.length;

/** The page can load nothing and send nothing, whatever its data holds. */
const POLICY = "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:";

const asHtml = (text: string): string => text.replace(/[&<>"]/g, (sign) => `&#${sign.charCodeAt(0)};`);

/** Changes when the script, the style or the monthly summaries' measures do, which outdates earlier reports. */
const DESIGN = createHash("sha256").update(String(SHAPE)).update(SCRIPT).update(STYLE).digest("hex").slice(0, 12);

/** A report's first bytes name its run and its design, so that a stale one is found without reading it all. */
export function pageStart(runId: string): string {
  return `<!doctype html>
<html lang="en" data-run="${encodeURIComponent(runId)}" data-design="${DESIGN}">
<meta charset="utf-8">`;
}

/** For previews in mail and chat, which run no script. */
function inOneLine({ data, tallies }: Content): string {
  const [all] = addUp(tallies.days, []).map(withRates);
  if (!all) return data.notes.join(" ");
  return `Flights: ${whole(all.flight_count)}. On time: ${percent(all.on_time_pct)}. Cancelled: ${percent(all.cancelled_pct)}.`;
}

export function renderPage(content: Content): string {
  const title = asHtml(titleOf(content.data, content.tallies));
  const summary = asHtml(inOneLine(content));
  return `${pageStart(content.data.runId)}
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${POLICY}">
<title>${title}</title>
<meta name="description" content="${summary}">
<link rel="icon" href="data:,">
<style>${STYLE}</style>
<body>
<noscript><header><h1>${title}</h1><p>${summary}</p><p>Open this file in a browser with JavaScript for the charts.</p></header></noscript>
<script type="application/json" id="content">${embed(content.data)}</script>
<script>${SCRIPT}</script>
</body>
</html>
`;
}
