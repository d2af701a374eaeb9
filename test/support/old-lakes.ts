import { cpSync } from "node:fs";
import { join } from "node:path";
import { ROOT, tempFolder } from "./files.js";
import { testLake } from "./lake.js";

/** A copy of a lake that an earlier flightlake wrote. Users have such lakes, so a fixture is never made again. */
export function fixtureLake(folder: string) {
  const path = join(tempFolder(), "lake");
  cpSync(join(ROOT, "test/fixtures", folder), path, { recursive: true });
  return testLake(path);
}

/** Two runs made it: four rows with a lookup, then a correction. */
export const formatOneLake = () => fixtureLake("lake-format-1");
