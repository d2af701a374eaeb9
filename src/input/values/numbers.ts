/** Numbers in any spelling, with a dot or a comma as the decimal mark. */

export type DecimalMark = "." | ",";

/** A sign; digits, plain or grouped in threes, or none before a fraction; the fraction; an exponent. */
const NUMBERS: Record<DecimalMark, RegExp> = {
  ".": /^[+-]?(\d+|[1-9]\d{0,2}([,' ]\d{3})+|(?=\.\d))(\.\d*)?(e[+-]?\d+)?$/i,
  ",": /^[+-]?(\d+|[1-9]\d{0,2}([.' ]\d{3})+|(?=,\d))(,\d*)?(e[+-]?\d+)?$/i,
};

/** No-break spaces and full-width digits become plain ones. Accountants write -5 as (5) or 5-. */
function plainNumber(text: string): string {
  return text
    .replace(/[\u00a0\u202f\uff0b-\uff19]/g, (wide) => wide.normalize("NFKC"))
    .replace("−", "-")
    .replaceAll("’", "'")
    .replace(/^\((.+)\)$|^(.+)-$/, "-$1$2");
}

const marksOfPlain = (text: string): DecimalMark[] => ([".", ","] as const).filter((mark) => NUMBERS[mark].test(text));

/** The marks under which the text is a number. Only a form such as `1.037` has both and means two things. */
export function marksOf(text: string): DecimalMark[] {
  return marksOfPlain(plainNumber(text));
}

/** NaN if it is not a number. The `preferred` mark counts only where the text is a number under both. */
export function parseNumber(original: string, preferred: DecimalMark): number {
  const text = plainNumber(original);
  const marks = marksOfPlain(text);
  const mark = marks.includes(preferred) ? preferred : marks[0];
  if (!mark) return Number.NaN;
  const thousandsSeparators = mark === "." ? /[,' ]/g : /[.' ]/g;
  return Number(text.replace(thousandsSeparators, "").replace(",", "."));
}
