import { withWorkspace } from "../base/workspace.js";
import type { Verification } from "../lake/upkeep/verify.js";
import { defaultLake, openStorage } from "../storage/open.js";
import type { Repaired } from "./repair.js";

/** `verify` and `repair` for programs. Both read past the cache of a lake on S3. */

export type { Finding } from "../lake/journal/entries.js";
export type { Repaired, Verification };

export interface VerifyOptions {
  /** A folder or `s3://bucket/prefix`. The default is `$FLIGHTLAKE_LAKE`, else `./lake`. */
  lake?: string | undefined;
  signal?: AbortSignal | undefined;
}

export interface RepairOptions extends VerifyOptions {
  /** Gives the same findings, and changes nothing. */
  dryRun?: boolean | undefined;
}

/** As `flightlake verify`. Damage does not reject: `problems` lists it. */
export async function verify({ lake = defaultLake(), signal }: VerifyOptions = {}): Promise<Verification> {
  const upkeep = await import("../lake/upkeep/verify.js");
  return withWorkspace({ signal }, async (workspace) =>
    upkeep.verify(workspace, await openStorage(lake, { cache: workspace.scratch })),
  );
}

/** As `flightlake repair`. */
export async function repair({ lake = defaultLake(), signal, dryRun = false }: RepairOptions = {}): Promise<Repaired> {
  const mender = await import("./repair.js");
  return withWorkspace({ signal }, async (workspace) =>
    mender.repair({ ...workspace, lake: await openStorage(lake, { cache: workspace.scratch }) }, { dryRun }),
  );
}
