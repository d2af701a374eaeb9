import { groupBy, unique } from "../../base/collections.js";
import { addDateVotes, bestOrders, noDateVotes } from "../../input/detect/date-order.js";
import type { DateOrder } from "../../input/values/dates.js";
import type { JobPart } from "../messages.js";
import type { RangeResult } from "../work.js";

/** One job writes its dates in one way, so a part whose days are all 12 or less is read as the other parts are. */

interface PartRanges {
  part: JobPart | undefined;
  ranges: readonly RangeResult[];
}

/** The order that a file's own dates leave no doubt of, if there is one. */
function provenOrder({ ranges }: PartRanges): DateOrder | undefined {
  const votes = ranges
    .flatMap(({ batches = [] }) => batches.flatMap(({ evidence }) => evidence?.dates ?? []))
    .reduce((total, more) => addDateVotes(total, more, 0), noDateVotes());
  const { best } = bestOrders(votes);
  return best.length === 1 ? best[0] : undefined;
}

/** By job, for those whose parts prove one order and no other. */
export function dateOrdersOfJobs(files: readonly PartRanges[]): Map<string | undefined, DateOrder> {
  const orders = new Map<string | undefined, DateOrder>();
  for (const [job, parts] of groupBy(files, ({ part }) => part?.job)) {
    const [order, other] = job ? unique(parts.flatMap((part) => provenOrder(part) ?? [])) : [];
    if (order && !other) orders.set(job, order);
  }
  return orders;
}

/** Undefined if the file is no part, or settles its order by itself. */
export function orderFromJob(file: PartRanges, orders: Map<string | undefined, DateOrder>): DateOrder | undefined {
  return provenOrder(file) ? undefined : orders.get(file.part?.job);
}
