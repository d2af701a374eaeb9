import { posix } from "node:path";
import type { Month } from "../../base/months.js";
import { DOWNLOAD_FOLDERS } from "../../bts/download/folders.js";
import { monthFile } from "../../bts/site.js";
import type { StepContext } from "../messages.js";
import type { Source } from "../work.js";
import { rawPlaceOf } from "./downloads.js";

/** Every edition of these months' archives that earlier runs downloaded and kept. BTS is not asked. */
export async function listKept(context: StepContext, months: readonly Month[]): Promise<Source[]> {
  if (months.length === 0) return [];
  const [storage, root] = rawPlaceOf(context);
  const folder = root + DOWNLOAD_FOLDERS.files;
  const kept = await storage.list(folder);
  return months.flatMap((month) => {
    const { name, ext } = posix.parse(monthFile(month).fileName);
    return kept
      .filter(({ key }) => key.startsWith(`${folder}${name}.`) && key.endsWith(ext))
      .map(({ key, size }) => ({ name: `${storage.url}/${key}`, location: `${storage.url}/${key}`, size }));
  });
}
