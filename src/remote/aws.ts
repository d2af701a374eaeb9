import { FlightlakeError, messageOf } from "../base/errors.js";

// The SDK's notice about Node versions is for the people who choose its version.
process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= "true";

export const CLIENT_OPTIONS = { maxAttempts: 5, requestHandler: { connectionTimeout: 20_000, socketTimeout: 60_000 } };

/** For `catch`: says what could not be done, why, and what to look at. */
export function failedTo(action: string, remedy = "Check your AWS credentials, AWS_REGION and the network.") {
  return (error: unknown): never => {
    throw new FlightlakeError(`Could not ${action}: ${messageOf(error).replace(/\.$/, "")}. ${remedy}`, {
      cause: error,
    });
  };
}
