import { posix } from "node:path";
import type { JobPart } from "../messages.js";
import type { Source } from "../work.js";

/**
 * Hadoop, Hive and Spark write one result as many files. Such parts count as one input, so that none replaces rows of
 * another. They are known by the folder that holds them.
 */

/** As Hadoop and Spark, Dask, Hive, Glue and Redshift name them. Their counters start with 0, where `202301_1` is a month. */
const PART_NAME = /^(part-|part\.\d|0\d{5}_\d+(_copy_\d+)?(\.|$)|run-.+-part-|0\d{3}_part_\d+)/;
/** The `NAME=VALUE` folders at the end of a path. */
const PARTITION_FOLDERS = /(^|\/)([^/=]+=[^/]*(\/|$))+$/;

/**
 * Undefined for a file that stands alone. Files that the user names one by one must also be named as parts are:
 * `env=prod/january.csv env=prod/fix.csv` is a file and its correction.
 */
export function jobPartOf(path: string, isNamedByUser: boolean): JobPart | undefined {
  const { dir, base } = posix.parse(path.replaceAll("\\", "/"));
  const isPart = PART_NAME.test(base) || (!isNamedByUser && PARTITION_FOLDERS.test(dir));
  return isPart ? { job: `${dir.replace(PARTITION_FOLDERS, "")}/`, path } : undefined;
}

/** The same for a file of a source. `suffix` is its path in an archive, after a `!`, and `index` the source's place. */
export function partInSource({ part }: Source, index: number, suffix: string): JobPart | undefined {
  const path = suffix.replaceAll("!", "/");
  if (part) return { ...part, path: part.path + path };
  const inArchive = path ? jobPartOf(path, false) : undefined;
  return inArchive && { ...inArchive, job: `${index}!${inArchive.job}` };
}
