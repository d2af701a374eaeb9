import type { Database } from "../../base/database.js";
import { messageOf } from "../../base/errors.js";

/**
 * The months that a process writes at once share DuckDB's memory limit. Most fit together, and how much one needs is
 * not known beforehand. So they overlap until memory runs out, and from then on take turns.
 */

interface Turns {
  isCrowded: boolean;
  /** Settles when all the work that has been started or queued has ended. */
  ended: Promise<unknown>;
}

const turnsOf = new WeakMap<Database, Turns>();

/** A table that cannot be stored fails as a transaction, in other words. */
const isOutOfMemory = (error: unknown): boolean =>
  /Out of Memory Error|could not allocate block|failed to (pin block|allocate data)/.test(messageOf(error));

/** `work` may be called twice. With `needsAll` it waits for its turn at once, and so does all later work. */
export async function withinMemory<T>(db: Database, work: () => Promise<T>, needsAll = false): Promise<T> {
  const turns = turnsOf.get(db) ?? { isCrowded: false, ended: Promise.resolve() };
  turnsOf.set(db, turns);
  const tracked = (attempt: Promise<T>): Promise<T> => {
    turns.ended = Promise.allSettled([turns.ended, attempt]).then(() => {});
    return attempt;
  };
  if (!needsAll && !turns.isCrowded) {
    try {
      return await tracked(work());
    } catch (error) {
      if (!isOutOfMemory(error)) throw error;
    }
  }
  turns.isCrowded = true;
  return tracked(turns.ended.then(work));
}
