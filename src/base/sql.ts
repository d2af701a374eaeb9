/** Every value that reaches SQL passes through one of these. */

export function literal(value: string | number | boolean | null): string {
  if (value === null) return "NULL";
  if (typeof value !== "string") return String(value);
  const quoted = `'${value.replaceAll("'", "''")}'`;
  // The C API would end the statement at a NUL.
  return value.includes("\0") ? `(${quoted.replaceAll("\0", "' || chr(0) || '")})` : quoted;
}

export function identifier(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function list(values: readonly (string | number | null)[]): string {
  return `[${values.map(literal).join(", ")}]`;
}

/** DuckDB's readers take every path as a glob; this makes it name one file. */
export function exactPath(path: string): string {
  return literal(path.replace(/[*?[]/g, "[$&]"));
}

/** A relation over Parquet files on this machine. Folder names never become columns. */
export function readParquet(paths: readonly string[]): string {
  return `read_parquet([${paths.map(exactPath).join(", ")}], hive_partitioning = false)`;
}

/** `total / count` to two decimals, halves away from zero. Integer arithmetic, so 201/200 is 1.01. */
export function roundedRatio(total: string, count: string): string {
  // floor(100 * total / count + 1/2), with both sides of the division doubled to stay in integers.
  const hundredths = `(abs((${total})::HUGEINT) * 200 + (${count})) // (2 * nullif(${count}, 0))`;
  return `((sign(${total}) * (${hundredths}))::DOUBLE / 100)`;
}
