import { posix } from "node:path";
import type { JobPart } from "../messages.js";

/**
 * Hadoop, Hive and Spark write one result as many files. Such parts count as one input, so that none replaces rows of
 * another. They are known by the folder that holds them.
 */

/** As Hadoop and Spark, Dask, Hive, Glue and Redshift name them. */
const PART_NAME = /^(part-|part\.\d|\d{6}_\d+(_copy_\d+)?(\.|$)|run-.+-part-|\d{4}_part_\d+)/;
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
