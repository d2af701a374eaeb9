/**
 * The FAA's aircraft register. MASTER gives each tail number a year and a model code, and ACFTREF gives each model code
 * a maker and a model. MASTER also names owners, so nothing of its lines is kept but values of these strict forms.
 */

/** The register leaves out the N. */
const N_NUMBER = /^N?([1-9]\d{0,4}[A-Z]{0,2})$/i;
/** Seven characters, which a tool that took them for a number may have written as `560100.0`. */
const MODEL_CODE = /^(?=\d)0*([\dA-Z]{4,8})(\.0+)?$/i;

export function registeredTail(text: string): string | undefined {
  const number = N_NUMBER.exec(text)?.[1];
  return number && `N${number.toUpperCase()}`;
}

export function modelCode(text: string): string | undefined {
  return MODEL_CODE.exec(text)?.[1]?.toUpperCase();
}

/** Stands for a line's text in its rejects. */
export function withoutOwner(tail: string): string {
  return `${registeredTail(tail) ?? "The line"} (not kept, since it may name an owner)`;
}
