/** Which of a folder's or an archive's files are not data. A file that the user names is always read. */

/** Dot files (but not `.` and `..`), Office's lock files, and what macOS, Hadoop, Delta and Windows leave behind. */
const HIDDEN = /^(\.(?!\.?$)|~\$|(__MACOSX|_delta_log|_spark_metadata|_logs|_temporary|Thumbs\.db|desktop\.ini)$)/i;
// BTS's form puts its column descriptions in ReadMe.csv, Term.csv or Documentation.csv.
const DOCUMENT_NAME = /^(read_?me|licen[cs]e|notice|changelog|documentation|terms?)(\.\w+)?$/i;
const DOCUMENT_TYPE = /\.(md|rst|html?|pdf|docx?|odt|rtf|pptx?|png|jpe?g|gif|svg|ipynb|py|r|sql|sh|md5|sha\d*)$/i;

/** What Hadoop, Spark, Databricks, Dask and EMR write beside a job's parts. */
export function isJobMarker(name: string): boolean {
  return /^_(SUCCESS|(started|committed)_\w+|(common_)?metadata)$|_\$folder\$$/i.test(name);
}

/** `path` is relative to the folder or archive. */
export function isPassedOver(path: string): boolean {
  const names = path.split("/");
  const name = names.at(-1) ?? "";
  return (
    names.some((each) => HIDDEN.test(each) || isJobMarker(each)) || DOCUMENT_NAME.test(name) || DOCUMENT_TYPE.test(name)
  );
}

/**
 * These may be notes or data (key/value text is `.txt`), so they are read, and ignored if they hold no data. A job's
 * part is always data.
 */
export function mayBeDocument(path: string): boolean {
  return /\.(txt|log|json|xml|ya?ml)$/i.test(path) && !/(^|[/\\])part-([mr]-)?\d[^/\\]*$/.test(path);
}
