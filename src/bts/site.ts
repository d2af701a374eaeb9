import { type Month, splitMonth } from "../base/months.js";

/** What BTS publishes, and where. `$FLIGHTLAKE_BTS_URL` names a mirror that has the same paths. */

export const FIRST_MONTH: Month = "1987-10";
/** BTS has published totals by carrier and airport since it began to record the causes of delay. */
export const FIRST_TOTALS_MONTH: Month = "2003-06";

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

const ARCHIVE_HOST = "https://transtats.bts.gov";
const PAGE_HOST = "https://www.transtats.bts.gov";

const hostOr = (usual: string): string => (process.env.FLIGHTLAKE_BTS_URL || usual).replace(/\/+$/, "");

export const isBtsItself = (url: string): boolean => /^https?:\/\/([\w-]+\.)*bts\.gov(:\d+)?\//i.test(url);

export function monthFile(month: Month): BtsFile {
  const { year, month: number } = splitMonth(month);
  const fileName = `On_Time_Reporting_Carrier_On_Time_Performance_1987_present_${year}_${number}.zip`;
  return { url: `${hostOr(ARCHIVE_HOST)}/PREZIP/${fileName}`, fileName, month };
}

export function lookupFiles(): BtsFile[] {
  return Object.entries(LOOKUP_KEYS).map(([table, key]) => ({
    url: `${hostOr(PAGE_HOST)}/Download_Lookup.asp?Y11x72=${key}`,
    fileName: `${table}.csv`,
  }));
}

/** The TranStats form, which makes a zip of any month on request. */
export const formUrl = (): string => `${hostOr(PAGE_HOST)}/DL_SelectFields.aspx?gnoyr_VQ=FGJ&QO_fu146_anzr=b0-gvzr`;

const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";

/** BTS's pages move each letter and digit of a query 13 places along `ALPHABET`. */
const garble = (text: string): string =>
  text.replace(/[A-Za-z0-9]/g, (character) => ALPHABET.charAt((ALPHABET.indexOf(character) + 13) % ALPHABET.length));

/** A zip of the published totals from `first` to `last`. */
export function totalsUrl(first: Month, last: Month): string {
  const [from, to] = [first, last].map(splitMonth).map(({ year, month }) => year * 12 + month);
  const query = encodeURIComponent(garble(`where yearmonth between ${from} AND ${to}`));
  return `${hostOr(PAGE_HOST)}/OT_Delay/ot_delaycause1_DL.aspx?8n4=${query}`;
}
