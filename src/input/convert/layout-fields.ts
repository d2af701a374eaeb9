import { literal } from "../../base/sql.js";
import { type FlightColumn, kindOf } from "../../lake/schema/columns.js";
import type { Layout } from "../detect/layout.js";
import { CARRIER_BY_NAME, NAME_NOISE } from "../values/carrier-names.js";

/** What a layout says of a file's fields, besides where they are: values that it supplies, and values in disguise. */

/** One field of the text, as SQL. */
export interface SqlField {
  column: FlightColumn;
  /** Null where the field is empty or bad. */
  value: string;
  /** True where the field is bad, if the text can say so. A bad value stays null; an empty one may be filled in. */
  isBad?: string | undefined;
}

const CAUSES: FlightColumn[] = ["carrier_delay", "weather_delay", "nas_delay", "security_delay", "late_aircraft_delay"];

function suppliedFields({ supplied }: Layout): SqlField[] {
  return (Object.entries(supplied) as [FlightColumn, string | number][]).flatMap(([column, value]) => {
    // The readers put these into the date.
    if (kindOf(column) === "calendar") return [];
    return [{ column, value: literal(kindOf(column) === "flag" ? value === 1 : value) }];
  });
}

/** A name that is not known stays as it is. */
function withCarrierCode(field: SqlField): SqlField {
  if (field.column !== "op_unique_carrier") return field;
  const codes = Object.entries(CARRIER_BY_NAME).map(([name, code]) => `WHEN ${literal(name)} THEN ${literal(code)}`);
  const key = `regexp_replace(upper(${field.value}), ${literal(NAME_NOISE)}, '', 'g')`;
  return { ...field, value: `CASE ${key} ${codes.join(" ")} ELSE ${field.value} END` };
}

/**
 * Detailed Statistics has no empty values. An actual time of 00:00 with no elapsed time means cancelled, since midnight
 * is 24:00. No elapsed time beside a real time means diverted.
 */
function withoutZeros(fields: readonly SqlField[]): SqlField[] {
  const sqlOf = (column: FlightColumn): string | undefined => fields.find((field) => field.column === column)?.value;
  const isZero = (column: FlightColumn): string => `coalesce(${sqlOf(column) ?? "NULL"} = 0, false)`;
  const elapsed = (["actual_elapsed_time", "air_time"] as const).find(sqlOf);
  const time = (["dep_time", "arr_time", "wheels_off", "wheels_on"] as const).find(sqlOf);
  const noElapsed = elapsed ? isZero(elapsed) : "false";
  // A spreadsheet may have turned 24:00 into 0:00, which an elapsed time then shows.
  const isNoTime = (column: FlightColumn): string => `(${isZero(column)} AND ${elapsed ? noElapsed : "true"})`;
  const cancelled = time ? isNoTime(time) : "false";
  const notArrived = `(${cancelled} OR ${noElapsed})`;
  // BTS gives causes only for late flights, so five zeros are none.
  const noCauses = `(${notArrived} OR ${CAUSES.map(isZero).join(" AND ")})`;
  const unknownIf: Partial<Record<FlightColumn, string>> = {
    dep_time: isNoTime("dep_time"),
    arr_time: isNoTime("arr_time"),
    wheels_off: isNoTime("wheels_off"),
    wheels_on: isNoTime("wheels_on"),
    dep_delay: cancelled,
    arr_delay: notArrived,
    ...Object.fromEntries(CAUSES.map((cause) => [cause, noCauses])),
  };
  for (const column of ["actual_elapsed_time", "air_time", "taxi_out", "taxi_in"] as const) {
    unknownIf[column] = isZero(column);
  }
  const known = fields.map((field) => {
    const condition = unknownIf[field.column];
    return condition ? { ...field, value: `CASE WHEN ${condition} THEN NULL ELSE ${field.value} END` } : field;
  });
  if (!time) return known;
  // These come last, so a column of the file's own wins. Where they are null, a row's empty values decide as in any
  // file, since people often clear the zeros.
  const flags: SqlField[] = [{ column: "cancelled", value: `nullif(${cancelled}, false)` }];
  if (elapsed) flags.push({ column: "diverted", value: `nullif(${noElapsed} AND NOT ${cancelled}, false)` });
  return [...known, ...flags];
}

export function withLayoutFields(own: readonly SqlField[], layout: Layout): SqlField[] {
  const fields = [...own, ...suppliedFields(layout)];
  const coded = layout.namesCarriers ? fields.map(withCarrierCode) : fields;
  return layout.isDetailedStatistics ? withoutZeros(coded) : coded;
}
