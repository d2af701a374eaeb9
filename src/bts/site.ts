import { type Month, splitMonth } from "../base/months.js";

/** What BTS publishes, and where. `$FLIGHTLAKE_BTS_URL` names a mirror that has the same paths. */

export const FIRST_MONTH: Month = "1987-10";

/** Each table's file name, and its key on BTS's download page. The keys look garbled, but are BTS's own. */
export const LOOKUP_KEYS = {
  L_UNIQUE_CARRIERS: "Y_haVdhR_PNeeVRef",
  L_AIRPORT_ID: "Y_NVecbeg_VQ",
  L_AIRPORT: "Y_NVecbeg",
} as const;

export interface BtsFile {
  url: string;
  fileName: string;
  /** Absent for a lookup. */
  month?: Month;
}

const hostOr = (usual: string): string => (process.env.FLIGHTLAKE_BTS_URL || usual).replace(/\/+$/, "");

export function monthFile(month: Month): BtsFile {
  const { year, month: number } = splitMonth(month);
  const fileName = `On_Time_Reporting_Carrier_On_Time_Performance_1987_present_${year}_${number}.zip`;
  return { url: `${hostOr("https://transtats.bts.gov")}/PREZIP/${fileName}`, fileName, month };
}

export function lookupFiles(): BtsFile[] {
  return Object.entries(LOOKUP_KEYS).map(([table, key]) => ({
    url: `${hostOr("https://www.transtats.bts.gov")}/Download_Lookup.asp?Y11x72=${key}`,
    fileName: `${table}.csv`,
  }));
}

/** BTS has taken these years' archives down, so waiting will not bring them. */
export const isWithdrawn = (month: Month): boolean => month.startsWith("199");

export function whyUnpublished(month: Month): string {
  return isWithdrawn(month)
    ? `BTS has no archive for ${month}, as for most of the 1990s. Download the month from the TranStats form ` +
        "(transtats.bts.gov, Reporting Carrier On-Time Performance) and load the file."
    : `BTS has not published ${month}. A month appears six to eight weeks after it ends.`;
}
