import { messageOf } from "../../base/errors.js";
import { releaseLease } from "../../lake/journal/lease.js";
import { publishReport, type Refresh } from "../../report/report.js";
import type { PublishResult, RunMessage, StepContext } from "../messages.js";

/** What follows the commit. The data is safe by now, so a failure here is only a warning. */
export async function publish(
  context: StepContext,
  { runId }: RunMessage,
  refresh: Refresh = {},
): Promise<PublishResult> {
  const warnings: string[] = [];
  await releaseLease(context.lake, runId).catch((error: unknown) => {
    warnings.push(
      `The run's staged files could not be removed (${messageOf(error)}). \`flightlake vacuum\` will do it.`,
    );
  });
  const published = await publishReport(context.lake, context, refresh);
  return { ...published, warnings: [...warnings, ...published.warnings] };
}
