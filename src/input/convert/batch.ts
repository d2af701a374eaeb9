import type { ByteRange } from "../../storage/storage.js";
import type { Conventions, Evidence } from "../detect/conventions.js";
import type { Layout } from "../detect/layout.js";
import type { Tallies } from "../problems.js";
import type { MonthFile } from "./month-files.js";

/** What converting takes and gives. read-strict.ts is tried first, and read-tidied.ts takes what that cannot. */

/** Whole records of a flight file that are converted together: a `range` of the local file at `path`. */
export interface Batch {
  path: string;
  range: ByteRange;
  layout: Layout;
  conventions: Conventions;
  /** The name that its rows are traced to. */
  sourceFile: string;
  /** The size of the whole text that the batch was cut from. */
  textBytes: number;
  /** The local file is the header and this batch, so DuckDB can read it in place. */
  isWholeFile: boolean;
  /** Whether it is the file's last batch, where an unfinished record means that the file was cut short. */
  endsFile: boolean;
  /** Its rows get one more column, `position`, which rises through the file. */
  numbered?: boolean | undefined;
}

/** A batch as Parquet. Line numbers count from the batch's start. */
export interface Converted {
  files: MonthFile[];
  lines: number;
  evidence: Evidence;
  tallies: Tallies;
  /** A Parquet file of `Reject`s, if there are any. */
  rejects: string | undefined;
}
