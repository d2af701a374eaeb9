/** Where downloads go: under a lake's `raw/`, or at the root of a stack's raw bucket. */
export const DOWNLOAD_FOLDERS = {
  /** Every edition of every file, whole. */
  files: "bts/",
  /** For each file, what the server said of the edition last kept. */
  editions: "downloads/editions/",
  /** The bytes of unfinished downloads. */
  partial: "downloads/partial/",
} as const;
