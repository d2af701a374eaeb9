import { openLake } from "../../src/lake/journal/open.js";
import { unpackTallies } from "../../src/report/client/unpack.js";
import type { ReportData } from "../../src/report/content/data.js";
import { buildReport } from "../../src/report/report.js";
import type { TestLake } from "../support/lake.js";

/** What a page's script is given, unpacked as the script does it. */
export function contentOf(page: string) {
  const data: ReportData = JSON.parse(/id="content">(.*?)<\/script>/s.exec(page)?.[1] ?? "");
  return { ...data, tallies: unpackTallies(data) };
}

export const reportOf = async (lake: TestLake) =>
  contentOf(await buildReport(await openLake(lake.storage), lake.context));
