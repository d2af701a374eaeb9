import { createWriteStream } from "node:fs";
import { createInterface } from "node:readline";
import { pathToFileURL } from "node:url";

/** Stands in for Lambda's Node runtime: a call is a line of stdin, and its answer a line on the descriptor given. */

const { env } = process;
const answers = createWriteStream("", { fd: Number(process.argv[2]) });
const [file, handler = ""] = (env._HANDLER ?? "").split(".");

async function answer(call: Record<"invoke-id" | "invoked-function-arn" | "payload", string>): Promise<object> {
  const deadline = Date.now() + 1000 * Number(env.AWS_LAMBDA_FUNCTION_TIMEOUT);
  const context = {
    awsRequestId: call["invoke-id"],
    invokedFunctionArn: call["invoked-function-arn"],
    functionName: env.AWS_LAMBDA_FUNCTION_NAME,
    functionVersion: env.AWS_LAMBDA_FUNCTION_VERSION,
    memoryLimitInMB: env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE,
    getRemainingTimeInMillis: () => deadline - Date.now(),
  };
  try {
    const handlers = await import(pathToFileURL(`${file}.mjs`).href);
    return { result: await handlers[handler](JSON.parse(call.payload || "{}"), context) };
  } catch (thrown) {
    const { name, message, stack } = thrown instanceof Error ? thrown : new Error(String(thrown));
    return { error: { errorType: name, errorMessage: message, trace: stack?.split("\n") } };
  }
}

for await (const line of createInterface(process.stdin)) {
  answers.write(`${JSON.stringify(await answer(JSON.parse(line)))}\n`);
}
