import type { Database } from "../../base/database.js";
import { type Month, splitMonth } from "../../base/months.js";
import { literal } from "../../base/sql.js";
import type { Lake } from "../../lake/journal/open.js";
import { heldMonths } from "../../lake/journal/state.js";
import { tableRelation } from "../../lake/tables/relations.js";
import type { Filters } from "../options.js";
import { airportCondition, unknownAirports } from "./airports.js";
import { type Carrier, findCarriers } from "./carriers.js";
import { allOf, isOneOf } from "./conditions.js";

/** What the filters choose, as months to read and SQL conditions on their rows. A condition is absent if it is not needed. */
export interface Selection {
  /** The held months that pass, in order. */
  months: Month[];
  /** Those of `months` that `--from` or `--to` cuts short. */
  partMonths: Month[];
  /** On `fl_date`. */
  days?: string | undefined;
  /** On `op_unique_carrier`, for both `--carrier` and `--country`. */
  carriers?: string | undefined;
  /** On `origin`, `dest` and their ids. */
  airports?: string | undefined;
  /** What the user should be told of how the filters were understood. */
  notes: string[];
}

/** The condition on the flights of the selection's months. */
export const conditionOf = ({ days, carriers, airports }: Selection): string => allOf(days, carriers, airports);

const monthPart = (date: string): Month => date.slice(0, "YYYY-MM".length);

function selectDates(lake: Lake, filters: Filters): Pick<Selection, "months" | "partMonths" | "days"> {
  const { year, from, to } = filters;
  const months = heldMonths(lake.state)
    .filter((month) => !year || splitMonth(month).year === year)
    .filter((month) => filters.months?.includes(splitMonth(month).month) ?? true)
    .filter((month) => (!from || month >= monthPart(from)) && (!to || month <= monthPart(to)));
  const [firstDay, lastDay] = [from, to].map((date) => (date && date !== monthPart(date) ? date : undefined));
  const partMonths = months.filter((month) => firstDay?.startsWith(month) || lastDay?.startsWith(month));
  const days = allOf(firstDay && `fl_date >= ${literal(firstDay)}`, lastDay && `fl_date <= ${literal(lastDay)}`);
  return { months, partMonths, days: partMonths.length > 0 ? days : undefined };
}

async function selectCarriers(
  lake: Lake,
  db: Database,
  { carrier, country }: Filters,
): Promise<Pick<Selection, "carriers" | "notes">> {
  if (!carrier && !country) return { notes: [] };
  const listed = await db.all<Carrier & { is_of_country: boolean | null }>(
    `SELECT code, name, lower(country) = lower(${literal(country ?? "")}) AS is_of_country
    FROM ${await tableRelation(lake, "carriers")} ORDER BY code`,
  );
  const found = carrier && findCarriers(carrier, listed, lake.state.named.carriers);
  const ofCountry = listed.filter((row) => row.is_of_country).map(({ code }) => code);
  return {
    carriers: allOf(
      found && isOneOf("op_unique_carrier", found.codes),
      country && isOneOf("op_unique_carrier", ofCountry),
    ),
    notes: found?.notes ?? [],
  };
}

/** `filters` are from `checkFilters`. A name that could be several carriers' is a `UsageError`. */
export async function selectFlights(lake: Lake, db: Database, filters: Filters): Promise<Selection> {
  const dates = selectDates(lake, filters);
  const origins = filters.origin && (await airportCondition(lake, db, dates.months, "origin", filters.origin));
  const dests = filters.dest && (await airportCondition(lake, db, dates.months, "dest", filters.dest));
  const { carriers, notes } = await selectCarriers(lake, db, filters);
  return {
    ...dates,
    carriers,
    airports: (origins ?? dests) && allOf(origins, dests),
    notes: [...notes, ...(await unknownAirports(lake, db, [...(filters.origin ?? []), ...(filters.dest ?? [])]))],
  };
}
