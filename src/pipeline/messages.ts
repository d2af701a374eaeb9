import type { Month } from "../base/months.js";
import type { Workspace } from "../base/workspace.js";
import type { Patience } from "../bts/http.js";
import type { ColumnOptions } from "../input/detect/given/flags.js";
import type { DateOrder } from "../input/values/dates.js";
import type { Storage } from "../storage/storage.js";

/** What passes between the steps. Messages are small; all else lives in the lake under the run's id. */

/** A file of a Hadoop, Hive or Spark job's output. */
export interface JobPart {
  /** The same for all the parts of one job. */
  job: string;
  /** Tells the parts apart, since two may have the same bytes. */
  path: string;
}

export interface NamedLocation {
  location: string;
  /** What to call it in the summary and in `source_file`, when the location is only a copy. */
  name: string;
  /** It was found in a folder, so content that is no data makes it `ignored` and not `refused`. */
  mayBeDocument?: boolean | undefined;
  /** Set when the original is a part of a job's output. */
  part?: JobPart | undefined;
}

export interface RunRequest extends ColumnOptions {
  /** Made up if absent. */
  runId?: string | undefined;
  /** Files, folders, globs, and `s3://` objects or prefixes. A later one wins. */
  inputs?: (string | NamedLocation)[] | undefined;
  /** Months to download from BTS, before the inputs: `2023-01`, `2023`, a range with `..`, `latest` or `due`. */
  bts?: string | undefined;
  /** How many connections to BTS the run may have open at once. */
  connections?: number | undefined;
  replace?: boolean | undefined;
  /** No row of the run replaces another, in the lake or in the run. */
  append?: boolean | undefined;
  /** The lake's lookups end up holding only what the run's lookups say. */
  replaceLookups?: boolean | undefined;
  /** Gives rows that are in the lake the columns added since they loaded, from the kept downloads and the inputs. */
  fill?: boolean | undefined;
  force?: boolean | undefined;
  dateOrder?: DateOrder | undefined;
}

export interface RunMessage {
  runId: string;
}

export interface PlanResult extends RunMessage {
  tasks: number[];
  /** Whether the download step must come before the tasks. */
  downloads: boolean;
}

export interface MapMessage extends RunMessage {
  task: number;
}

export interface GatherResult extends RunMessage {
  /** Map tasks to run again, before `gather` is called again. `gather` itself sees to it that this ends. */
  tasks: number[];
  /** The months to reduce. Empty while there are `tasks`. */
  months: Month[];
}

export interface ReduceMessage extends RunMessage {
  month: Month;
}

export interface PublishResult {
  report?: string;
  warnings: string[];
}

/** What one task can take on, where tasks run on machines of limited size. */
export interface TaskLimits {
  /** Plain text files larger than this are split into byte ranges of about this size. */
  splitBytes: number;
  /** The most bytes of an input that cannot be split, and the most once it is unpacked. */
  packedBytes: number;
  unpackedBytes: number;
}

/** Where a step runs. */
export interface StepContext extends Workspace {
  lake: Storage;
  /** Where downloads are kept, under `bts/`. The default is the lake's `raw/` folder. A run's steps must agree. */
  archive?: Storage | undefined;
  patience?: Patience | undefined;
  limits?: TaskLimits | undefined;
  /** Staged flights get a `position` that tells their order in the file. Such files are not for a table. */
  numbersRows?: boolean | undefined;
  /** One process does every step, so its death ends the run. */
  inOneProcess?: boolean | undefined;
  /** Set by `gather`: an input that must be read again is left to the mappers, by throwing `MapAgain`. */
  leavesMapping?: boolean | undefined;
}
