import { plural } from "../base/text.js";
import type { Lake } from "../lake/journal/open.js";

/** Says how the fetching of a lake's files from S3 is going, once it has taken long enough to be noticed. */

const CLEAR_LINE = "\r\x1b[K";
/** How often to say so: in one line on a terminal, and elsewhere in a new line each time. */
const EVERY_MS = { terminal: 300, elsewhere: 2000 };

export function showingFetches<Head extends Lake>(lake: Head, stream: NodeJS.WriteStream = process.stderr): Head {
  if (!lake.storage.url.startsWith("s3://")) return lake;
  const fetched = new Set<string>();
  let underWay = 0;
  let timer: NodeJS.Timeout | undefined;
  let isShown = false;

  function show(): void {
    const line = `Fetching from S3: ${plural(fetched.size, "file")} done, ${underWay} under way`;
    stream.write(stream.isTTY ? `${CLEAR_LINE}${line}` : `${line}\n`);
    isShown = true;
  }

  /** Rows may be printed as soon as nothing is under way, so the line must be gone by then. */
  function stop(): void {
    clearInterval(timer);
    if (isShown && stream.isTTY) stream.write(CLEAR_LINE);
    isShown = false;
  }

  async function localPath(key: string): Promise<string> {
    if (underWay++ === 0) timer = setInterval(show, stream.isTTY ? EVERY_MS.terminal : EVERY_MS.elsewhere);
    try {
      const path = await lake.storage.localPath(key);
      fetched.add(key);
      return path;
    } finally {
      if (--underWay === 0) stop();
    }
  }

  return { ...lake, storage: { ...lake.storage, localPath } };
}
