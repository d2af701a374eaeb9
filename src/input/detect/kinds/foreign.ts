import { InputError } from "../../../base/errors.js";
import { IgnoredError } from "../../problems.js";
import { normalName } from "../../text/names.js";

/** Says what a file is when it is none that we read, by its first bytes or by its header. */

const saveAs = (what: string, how = ""): string =>
  `it is ${what}, which flightlake does not read. Save it as Parquet or CSV${how && `, as with ${how}`}.`;

/** Each pattern is over the first bytes as Latin-1. Archives and `.xls` are told in unpack/containers.ts. */
const FORMATS: [start: RegExp | string, reason: string][] = [
  [
    /^\W*version https:\/\/(git-lfs|hawser)\.github\.com\/spec\//,
    "it is a Git LFS pointer, which stands in for the real file. Run `git lfs pull` in its repository, or download the file itself.",
  ],
  [
    /^(\.\.\/)*\/?(\.git\/)?annex\/objects\//,
    "it is a git-annex pointer, which stands in for the real file. Run `git annex get` in its repository.",
  ],
  ["Obj\x01", saveAs("an Avro file", "Spark or Polars")],
  ["ARROW1", saveAs("an Arrow (Feather) file", "pandas' read_feather and to_parquet")],
  ["FEA1", saveAs("an Arrow (Feather) file", "pandas' read_feather and to_parquet")],
  [/^\xff{4}..\0\0/s, saveAs("an Arrow stream", "pyarrow")],
  [/^ORC[^ -~]/, saveAs("an ORC file", "Spark or pandas")],
  ["SEQ\x06", saveAs("a Hadoop sequence file")],
  ["SQLite format 3\0", saveAs("an SQLite database", "`sqlite3 -csv -header`")],
  [/^.{8}DUCK.\0\0/s, saveAs("a DuckDB database", "COPY")],
  ["\x89HDF\r\n", saveAs("an HDF5 file")],
  [/^(RD[XA][23]\n|X\n\0\0\0)/, saveAs("a data file of R", "write.csv")],
  ["\x80\x04\x95", saveAs("a Python pickle", "pandas' to_parquet")],
  ["\x80\x05\x95", saveAs("a Python pickle", "pandas' to_parquet")],
  ["<stata_dta>", saveAs("a Stata file")],
  ["$FL2", saveAs("an SPSS file")],
  ["\x04\x22\x4d\x18", "it is compressed with LZ4, which flightlake does not read. Unpack it and load the result."],
];

/** These hold data, so they are refused wherever they are found. */
export function assertNoForeignFormat(head: Buffer): void {
  const text = head.toString("latin1", 0, 256);
  const found = FORMATS.find(([start]) => (typeof start === "string" ? text.startsWith(start) : start.test(text)));
  if (found) throw new InputError(found[1]);
}

const WEATHER = /^(temp|tavg|tmin|tmax|dewp|humid|precip|prcp|snow|wind|wspd|wdir|visib|pres|hourly|awnd|tmpf|dwpf)/;
const OF_FLIGHTS = /delay|flight|carrier|airline|dest/;

/** Why a table with these names is no list of flights, if they tell. */
export function otherTable(names: readonly string[]): InputError | undefined {
  const normal = names.map(normalName);
  const has = (...wanted: string[]): boolean => wanted.every((name) => normal.includes(name));
  if (has("arrflights") || has("carrierct", "weatherct")) {
    return new InputError(
      "it is BTS's monthly totals by carrier and airport, not flights. To compare the lake with it, run `flightlake reconcile FILE`.",
    );
  }
  if (normal.filter((name) => WEATHER.test(name)).length >= 2 && !normal.some((name) => OF_FLIGHTS.test(name))) {
    return new InputError("it is weather readings, not flights. flightlake keeps no weather: leave this file out.");
  }
  if (has("departuresperformed") || has("passengers", "freight") || has("itinid")) {
    return new InputError(
      "it counts passengers or tickets, as BTS's T-100 and DB1B tables do, and lists no single flights. Use BTS's On-Time Performance table.",
    );
  }
  return undefined;
}

/** The names that tell each file which comes with the FAA's register and that we have no use for. */
const BESIDE_REGISTER: Record<string, string[]> = {
  "deregistered aircraft, whose tail numbers may have passed to others": ["nnumber", "mfrmdlcode", "canceldate"],
  engines: ["code", "mfr", "horsepower"],
  dealers: ["certificatenumber", "ownership"],
  documents: ["typecollateral", "collateral"],
  "reserved tail numbers": ["nnumber", "rsvdate"],
};

export function besideRegister(names: readonly string[]): IgnoredError | undefined {
  const normal = names.map(normalName);
  const [what] = Object.entries(BESIDE_REGISTER).find(([, all]) => all.every((name) => normal.includes(name))) ?? [];
  return what ? new IgnoredError(`it is the FAA's list of ${what}. Only MASTER and ACFTREF are read.`) : undefined;
}
