import { copyFile } from "node:fs/promises";
import { scratchPath, type Workspace } from "../base/workspace.js";
import { folderStorage } from "./folder.js";
import type { Storage } from "./storage.js";

/** A view of `base` that takes changes and keeps them in the scratch folder, so that work can be tried out. */
export function overlayStorage(base: Storage, workspace: Workspace): Storage {
  const changes = folderStorage(scratchPath(workspace, "overlay"));
  /** The keys that were written or removed. */
  const changed = new Set<string>();
  const from = (key: string): Storage => (changed.has(key) ? changes : base);

  async function change(key: string, writing: Promise<void>): Promise<void> {
    await writing;
    changed.add(key);
  }

  return {
    url: base.url,
    read: (key, range) => from(key).read(key, range),
    size: (key) => from(key).size(key),
    stamp: (key) => from(key).stamp(key),
    download: (key, ...rest) => from(key).download(key, ...rest),
    localPath: (key) => from(key).localPath(key),
    async list(folder, after) {
      const unchanged = (await base.list(folder, after)).filter(({ key }) => !changed.has(key));
      return [...unchanged, ...(await changes.list(folder, after))].sort((a, b) => (a.key < b.key ? -1 : 1));
    },
    write: (key, body) => change(key, changes.write(key, body)),
    upload: (key, path) => change(key, changes.upload(key, path)),
    async create(key, body) {
      if ((await from(key).size(key)) !== undefined) return false;
      await change(key, changes.write(key, body));
      return true;
    },
    async copy(source, key) {
      // Not a link, which would change the original's stamp.
      const copy = scratchPath(workspace, "copy");
      await copyFile(await from(source).localPath(source), copy);
      await change(key, changes.upload(key, copy));
    },
    async remove(keys) {
      await changes.remove(keys);
      for (const key of keys) changed.add(key);
    },
  };
}
