import { UsageError } from "../base/errors.js";
import { quote } from "../base/text.js";

/** BTS throttles each connection, so several are faster than one. But it is a public server, so there are few. */

export const DEFAULT_CONNECTIONS = 4;
export const MOST_CONNECTIONS = 8;

export function checkConnections(given: number | string = DEFAULT_CONNECTIONS): number {
  const count = /^\d+$/.test(String(given)) ? Number(given) : 0;
  if (count >= 1 && count <= MOST_CONNECTIONS) return count;
  throw new UsageError(
    `--connections takes a whole number from 1 to ${MOST_CONNECTIONS}, not ${quote(String(given))}: BTS is a public server.`,
  );
}

export interface Connections {
  count: number;
  /** Runs `work` once a connection is free, in the order of the calls. */
  use<T>(work: () => Promise<T>): Promise<T>;
}

export function shareConnections(count: number): Connections {
  let free = count;
  const waiting: (() => void)[] = [];
  return {
    count,
    async use(work) {
      if (free > 0) free--;
      else await new Promise<void>((resolve) => waiting.push(resolve));
      try {
        return await work();
      } finally {
        const next = waiting.shift();
        if (next) next();
        else free++;
      }
    },
  };
}
