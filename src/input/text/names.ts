/** The form in which column names and keys are compared: case, spacing, quoting and underscores never matter. */
export function normalName(name: string): string {
  return name.toLowerCase().replace(/[^a-z0-9]/g, "");
}
