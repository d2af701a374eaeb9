import { access, constants, readdir, realpath, stat } from "node:fs/promises";
import { basename, join, relative, resolve } from "node:path";
import { hasCode, messageOf, UsageError } from "../../base/errors.js";
import { thousands } from "../../base/text.js";
import type { ColumnFlags } from "../../input/detect/given/flags.js";
import { LIMITS } from "../../input/limits.js";
import { isJobMarker, isPassedOver, mayBeDocument } from "../../input/unpack/documents.js";
import { isS3Url, openObject } from "../../storage/open.js";
import { StorageError } from "../../storage/storage.js";
import type { NamedLocation } from "../messages.js";
import type { Source } from "../work.js";
import { jobPartOf } from "./job-parts.js";

/** From what the user named to a list of sources, in the order in which they apply. */

const byBytes = (a: string, b: string): number => Buffer.compare(Buffer.from(a), Buffer.from(b));

function refused(name: string, reason: string): Source {
  return { name, location: name, size: 0, verdict: { status: "refused", reason } };
}

const isEmptyPart = ({ part, size }: Source): boolean => part !== undefined && size === 0;

function checkCount(count: number): void {
  if (count <= LIMITS.inputs) return;
  throw new UsageError(
    `There are more than the limit of ${thousands(LIMITS.inputs)} input files. Load them in several runs.`,
  );
}

/** `lake` is the lake's own location, which is passed over where a folder holds it. */
export async function listSources(
  inputs: readonly (string | NamedLocation)[],
  lake: string,
  flags?: ColumnFlags,
): Promise<Source[]> {
  const sources: Source[] = [];
  checkCount(inputs.length);
  for (const input of inputs) {
    const { location, name, ...known } = typeof input === "string" ? { location: input, name: input } : input;
    const listed = isS3Url(location)
      ? await listS3(location, name, lake).catch((error: unknown) => {
          if (error instanceof StorageError) return [refused(name, error.message)];
          throw error;
        })
      : await listLocal(location, name, lake);
    const found = listed.filter((source) => source.name === name || !isEmptyPart(source));
    if (found.length === 0) sources.push(refused(name, "there is no data file there. Check the name."));
    sources.push(...found.map((source) => ({ ...source, ...known, flags })));
    checkCount(sources.length);
  }
  return sources;
}

async function listS3(url: string, name: string, lake: string): Promise<Source[]> {
  const { storage, key } = await openObject(url);
  const size = key && !key.endsWith("/") ? await storage.size(key) : undefined;
  if (size !== undefined) return [{ name, location: url, size, part: jobPartOf(url, true) }];
  const folder = key && !key.endsWith("/") ? `${key}/` : key;
  const objects = (await storage.list(folder)).filter((object) => !isPassedOver(object.key.slice(folder.length)));
  return objects
    .map((object) => ({ location: `${storage.url}/${object.key}`, size: object.size }))
    .filter(({ location }) => !location.startsWith(`${lake}/`))
    .map((source) => ({
      ...source,
      name: source.location,
      mayBeDocument: mayBeDocument(source.location),
      part: jobPartOf(source.location, false),
    }));
}

async function listLocal(path: string, name: string, lake: string): Promise<Source[]> {
  const isMissing = await stat(path).then(
    () => false,
    (error: unknown) => hasCode(error, "ENOENT", "ENOTDIR"),
  );
  // A name that exists is never a pattern, whatever characters it has.
  if (!isMissing || !/[*?[{]/.test(path)) return listPath(path, name, { lake, visited: new Set(), count: 0 }, true);
  const { glob } = await import("tinyglobby");
  const matches = await glob(path, { onlyFiles: false, expandDirectories: false, absolute: resolve(path) === path });
  checkCount(matches.length);
  const walk: Walk = { lake, visited: new Set(), count: 0 };
  const sources: Source[] = [];
  for (const match of matches.sort(byBytes).filter((each) => !isPassedOver(each.split("/").at(-1) ?? ""))) {
    sources.push(...(await listPath(match, match, walk, false)));
  }
  // A pattern such as `**` matches a file and the folder that holds it.
  return [...new Map(sources.map((source) => [source.location, source])).values()];
}

interface Walk {
  lake: string;
  /** Folders already listed, since links can form a loop. */
  visited: Set<string>;
  count: number;
}

async function listPath(path: string, name: string, walk: Walk, isNamedByUser: boolean): Promise<Source[]> {
  let children: string[];
  try {
    const info = await stat(path);
    await access(path, constants.R_OK);
    if (!isNamedByUser && !relative(walk.lake, resolve(path)).startsWith("..")) return [];
    if (info.isFile()) {
      const location = resolve(path);
      // A shell turns `output/*` into the names of the markers too.
      if (isJobMarker(basename(path)))
        return [{ name, location, size: 0, verdict: { status: "ignored", reason: "it is a job's marker." } }];
      const part = jobPartOf(location, isNamedByUser);
      return [{ name, location, size: info.size, mayBeDocument: !isNamedByUser && mayBeDocument(path), part }];
    }
    if (!info.isDirectory())
      return [refused(name, "it is not a regular file. Save it as one, or pipe it to `flightlake run -`.")];
    const real = await realpath(path);
    children = walk.visited.has(real) ? [] : await readdir(path);
    walk.visited.add(real);
  } catch (error) {
    const cause = hasCode(error, "ENOENT", "ENOTDIR")
      ? "there is no such file or folder"
      : `it cannot be read (${messageOf(error)})`;
    return [refused(name, `${cause}. Check the name and the permissions.`)];
  }
  const sources: Source[] = [];
  for (const child of children.filter((each) => !isPassedOver(each)).sort(byBytes)) {
    checkCount(++walk.count);
    sources.push(...(await listPath(join(path, child), join(name, child), walk, false)));
  }
  return sources;
}
