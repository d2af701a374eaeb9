import { checkFilters, type GivenFilters } from "../analyses/options.js";
import { messageOf } from "../base/errors.js";
import type { Workspace } from "../base/workspace.js";
import { type Lake, openState } from "../lake/journal/open.js";
import { REPORT_KEY } from "../lake/keys.js";
import type { Storage } from "../storage/storage.js";
import { DATA_ROOM, pageStart, renderPage } from "./page.js";
import { readContent } from "./read/data.js";

/** One self-contained HTML page. `filters` are as `query` takes them, and `onNote` hears how they were understood. */
export async function buildReport(
  lake: Lake,
  workspace: Workspace,
  filters: GivenFilters = {},
  onNote: (note: string) => void = () => {},
): Promise<string> {
  const content = await readContent(lake, workspace, checkFilters(filters), DATA_ROOM);
  for (const note of content.data.notes) onNote(note);
  return renderPage(content);
}

async function isCurrent({ storage, state }: Lake): Promise<boolean> {
  const start = pageStart(state.runs.at(-1) ?? "");
  return (await storage.read(REPORT_KEY, { start: 0, end: start.length }))?.toString() === start;
}

export interface Refresh {
  /** Something that the report shows has changed without a commit, as a month's reconciliation does. */
  isStale?: boolean;
}

/**
 * Brings the lake's own report up to date and gives its place, or undefined if there is no lake. Each write is
 * followed by another look, so whoever writes last has also seen the last commit.
 */
export async function refreshReport(
  storage: Storage,
  workspace: Workspace,
  { isStale }: Refresh = {},
): Promise<string | undefined> {
  let written: number | undefined;
  for (;;) {
    const lake = await openState(storage);
    const version = lake.state.runs.length;
    if (version === 0) return undefined;
    if (version === written || (!isStale && (await isCurrent(lake)))) return `${storage.url}/${REPORT_KEY}`;
    await storage.write(REPORT_KEY, await buildReport(lake, workspace));
    written = version;
  }
}

/** `refreshReport` for after a commit, when the data is safe and a failure is only a warning. */
export async function publishReport(
  storage: Storage,
  workspace: Workspace,
  refresh: Refresh = {},
): Promise<{ report?: string; warnings: string[] }> {
  try {
    const report = await refreshReport(storage, workspace, refresh);
    return { ...(report && { report }), warnings: [] };
  } catch (error) {
    const remedy = "No data is lost. The next run or `flightlake report` will try again.";
    return { warnings: [`The report could not be refreshed (${messageOf(error)}). ${remedy}`] };
  }
}
