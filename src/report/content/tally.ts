/**
 * A tally is counts of flights by some keys, kept column by column. The page adds a tally up again for whichever year
 * and carrier the reader chooses.
 */

export type KeyValue = string | number | null;

export interface KeyColumn {
  values: KeyValue[];
  /** For each row, an index into `values`. */
  codes: ArrayLike<number>;
}

export interface Tally<Keys = Record<string, KeyValue>, Count extends string = string> {
  length: number;
  keys: Record<keyof Keys, KeyColumn>;
  counts: Record<Count, Float64Array>;
}

export type Totals<Count extends string> = Record<Count, number>;

/** For some keys, the value that they must have or a test of it. An undefined one allows any. */
export type Where<Keys> = { [Key in keyof Keys]?: Keys[Key] | ((value: Keys[Key]) => boolean) | undefined };

/** The rows that pass `where`. */
function rowsWhere<Keys>(tally: Tally<Keys, never>, where: Where<Keys>): Int32Array {
  const tests = (Object.keys(where) as (keyof Keys)[])
    .filter((key) => where[key] !== undefined)
    .map((key) => {
      const [{ codes, values }, wanted] = [tally.keys[key], where[key]];
      return {
        codes,
        passes: values.map((value) => (typeof wanted === "function" ? wanted(value) : value === wanted)),
      };
    });
  const rows = new Int32Array(tally.length);
  let found = 0;
  nextRow: for (let row = 0; row < tally.length; row++) {
    for (const { codes, passes } of tests) if (!passes[codes[row] as number]) continue nextRow;
    rows[found++] = row;
  }
  return rows.subarray(0, found);
}

/** Numbers the groups of rows that agree on `columns`. Gives each row's group, and each group's first row. */
function groupRows(rows: Int32Array, columns: readonly KeyColumn[]): { groups: Int32Array; firsts: number[] } {
  const numbers = new Map<number, number>();
  const firsts: number[] = [];
  const groups = rows.map((row) => {
    let combined = 0;
    for (const { values, codes } of columns) combined = combined * values.length + (codes[row] as number);
    let group = numbers.get(combined);
    if (group === undefined) {
      group = firsts.push(row) - 1;
      numbers.set(combined, group);
    }
    return group;
  });
  return { groups, firsts };
}

/** Nulls first. */
export function compareValues(a: KeyValue, b: KeyValue): number {
  if (a === b) return 0;
  return a === null || (b !== null && a < b) ? -1 : 1;
}

/** As SQL's `GROUP BY by ORDER BY by`, summing every count. */
export function addUp<Keys, Count extends string, By extends keyof Keys = never>(
  tally: Tally<Keys, Count>,
  by: readonly By[],
  where: NoInfer<Where<Keys>> = {},
): (Pick<Keys, By> & Totals<Count>)[] {
  const rows = rowsWhere(tally, where);
  const { groups, firsts } = groupRows(
    rows,
    by.map((key) => tally.keys[key]),
  );
  const results = firsts.map((row) => {
    const result: Record<PropertyKey, KeyValue> = {};
    for (const key of by) result[key] = tally.keys[key].values[tally.keys[key].codes[row] as number] as KeyValue;
    return result;
  });
  for (const [name, counts] of Object.entries<Float64Array>(tally.counts)) {
    const sums = new Float64Array(firsts.length);
    for (let at = 0; at < rows.length; at++) {
      const group = groups[at] as number;
      sums[group] = (sums[group] as number) + (counts[rows[at] as number] as number);
    }
    for (const [group, result] of results.entries()) result[name] = sums[group] as number;
  }
  results.sort((a, b) => {
    const key = by.find((each) => a[each] !== b[each]);
    return key === undefined ? 0 : compareValues(a[key] as KeyValue, b[key] as KeyValue);
  });
  return results as (Pick<Keys, By> & Totals<Count>)[];
}

/** As `addUp`, without the flights whose keys are unknown. The analyses leave those out too. */
export function addUpKnown<Keys, Count extends string, By extends keyof Keys = never>(
  tally: Tally<Keys, Count>,
  by: readonly By[],
  where: NoInfer<Where<Keys>> = {},
): ({ [Key in By]: NonNullable<Keys[Key]> } & Totals<Count>)[] {
  return addUp(tally, by, where).filter((row) => by.every((key) => row[key] !== null)) as never;
}

/** The distinct values of one key, in order. */
export function valuesOf<Keys, Key extends keyof Keys>(
  tally: Tally<Keys, never>,
  key: Key,
  where: NoInfer<Where<Keys>> = {},
): Keys[Key][] {
  const { values, codes } = tally.keys[key];
  const isUsed = new Uint8Array(values.length);
  for (const row of rowsWhere(tally, where)) isUsed[codes[row] as number] = 1;
  return values.filter((_, code) => isUsed[code]).sort(compareValues) as Keys[Key][];
}
