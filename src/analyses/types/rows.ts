import type { Row } from "../../base/database.js";
import type { By } from "../questions/punctuality.js";

/** The rows of each analysis, for the library's users. test/analyses/types.test.ts holds them to real answers. */

type Numbers<Column extends string> = Record<Column, number>;
type MaybeNumbers<Column extends string> = Record<Column, number | null>;
type Texts<Column extends string> = Record<Column, string>;
type MaybeTexts<Column extends string> = Record<Column, string | null>;

/** Shows an intersection as one object, in editors and in errors. */
type Flat<Parts> = { [Column in keyof Parts]: Parts[Column] } & {};

type Counts = Numbers<"flight_count" | "nr_cancelled" | "nr_diverted" | "nr_late" | "nr_on_time">;

type Measures = Counts &
  Numbers<"cancelled_pct" | "nr_carriers"> &
  MaybeNumbers<"on_time_pct" | "behind_schedule_pct" | "avg_minutes_late" | "avg_minutes_vs_schedule" | "avg_taxi_out">;

/** The columns that each `by` of `punctuality` adds. */
interface KeysBy {
  year: "year";
  month: "year" | "month";
  "month-of-year": "month";
  week: "week";
  "day-of-month": "day_of_month";
  weekday: "day_of_week";
  date: "fl_date";
  hour: "hour";
  carrier: "op_unique_carrier";
  flight: "op_unique_carrier" | "op_carrier_fl_num";
  origin: "origin";
  dest: "dest";
  route: "origin" | "dest";
  tail: "tail_num";
}

type TextKey = "fl_date" | "op_unique_carrier" | "origin" | "dest" | "tail_num";
type Keys<Dimension extends By> = { [Key in KeysBy[Dimension]]: Key extends TextKey ? string : number };

/** The dimensions in a list such as `weekday,hour`. */
type Listed<List extends string> = List extends `${infer First},${infer Rest}`
  ? Listed<First> | Listed<Rest>
  : List extends ` ${infer Trimmed}`
    ? Listed<Trimmed>
    : Lowercase<List>;

/** Where `by` is known only at run time, any key may be there. */
type Grouped<List extends string> = [Listed<List>] extends [By] ? Keys<Listed<List>> : Partial<Keys<By>>;

type Scalar = string | number | boolean;

type Profile<Column extends string> = [Column] extends [never]
  ? Texts<"column" | "type"> & Numbers<"null_pct" | "distinct_count"> & Record<"min" | "max", Scalar | null>
  : { value: Scalar; flight_count: number };

interface Rows<List extends string, Column extends string> {
  "route-trend": Numbers<"year" | "month"> &
    Counts &
    MaybeTexts<"op_unique_carrier" | "origin" | "dest" | "airline" | "origin_airport" | "dest_airport"> &
    MaybeTexts<"max_arr_delay_fl_date"> &
    MaybeNumbers<"origin_airport_id" | "dest_airport_id" | "max_arr_delay" | "avg_arr_delay" | "med_arr_delay"> &
    MaybeNumbers<"avg_time_recovered" | "avg_airtime">;
  punctuality: Grouped<List> & Measures;
  "lateness-histogram": Numbers<"from_pct" | "to_pct" | "nr_groups">;
  "like-for-like": Texts<"op_unique_carrier" | "airline"> &
    Numbers<"compared_flights" | "on_time_pct" | "rivals_on_time_pct" | "advantage_pts">;
  "knock-on": MaybeNumbers<"inbound_delay_from"> & Numbers<"flight_count" | "left_late_pct" | "avg_dep_delay">;
  "delay-causes": Texts<"cause"> & Numbers<"delay_minutes"> & MaybeNumbers<"share_pct">;
  "worst-carriers": Numbers<"year" | "month" | "rank" | "delay_minutes"> & Texts<"op_unique_carrier" | "airline">;
  "departure-delays": Texts<"airline"> & Numbers<"nr_delays" | "avg_delay" | "min_delay" | "max_delay">;
  "airline-delays": Texts<"airline"> & Numbers<"avg_total_delay">;
  "top-airports": Texts<"airport"> & Numbers<"departures"> & MaybeTexts<"airport_name">;
  "night-traffic": Texts<"airport"> & Numbers<"movements"> & MaybeTexts<"airport_name">;
  "top-models": Texts<"model"> & Numbers<"flight_count">;
  "fleet-types": Texts<"airline"> & { types: string[] };
  "top-aircraft": Texts<"airline" | "tail_num" | "manufacturer"> &
    MaybeTexts<"model"> &
    Numbers<"rank" | "flight_count">;
  regression: Texts<"term"> & MaybeNumbers<"value">;
  profile: Profile<Column>;
}

/** A row of an analysis, given its `by` and `column` options. If `by` may be one of several, so may the row. */
export type RowOf<
  Name extends string,
  Given extends string | string[] = string,
  Column extends string = never,
> = Name extends keyof Rows<string, never>
  ? Given extends unknown
    ? Flat<Rows<Given extends string[] ? Given[number] : Given & string, Column>[Name]>
    : never
  : Row;
