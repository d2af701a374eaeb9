import type { ByteRange } from "../../storage/storage.js";
import type { Conventions, Evidence } from "../detect/conventions.js";
import type { Layout } from "../detect/layout.js";
import type { Tallies } from "../problems.js";
import type { MonthFile } from "./month-files.js";

/** Whole records of a flight file, in a local file. */
export interface Batch {
  path: string;
  range: ByteRange;
  layout: Layout;
  conventions: Conventions;
  /** The name that its rows are traced to. */
  sourceFile: string;
  /** The size of all the text that this is a batch of. */
  textBytes: number;
  /** The local file is the header and this batch, so DuckDB can read it in place. */
  isWholeFile: boolean;
  endsFile: boolean;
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
