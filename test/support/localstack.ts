import { ListExecutionsCommand, SFNClient, StartExecutionCommand } from "@aws-sdk/client-sfn";
import { vi } from "vitest";
import { runCdk } from "../../scripts/deploy.js";
import { environmentFor } from "../../scripts/emulator.js";
import { startLocalStack as start } from "../../scripts/localstack/start.js";
import { findDeployment } from "../../src/remote/find.js";
import { follow } from "../../src/remote/follow.js";
import { tempFolder } from "./files.js";

export const STACK = ["--stack", "flightlake"];

const TARGETS = { events: "AWSEvents", sqs: "AmazonSQS", kms: "TrentService", logs: "Logs_20140328" };

/** Starts LocalStack, and points this process and its children at it and at an empty cache. */
export async function startLocalStack(functionEnv?: Record<string, string>) {
  const emulator = await start({ functionEnv });
  for (const [name, value] of Object.entries({ ...emulator.env, XDG_CACHE_HOME: tempFolder() }))
    vi.stubEnv(name, value);
  const sfn = new SFNClient();
  const stateMachine = async () => ({ stateMachineArn: (await findDeployment("flightlake")).stateMachine });
  const ended = (executionArn: string) => follow(sfn, executionArn, () => {});

  return {
    ...emulator,
    sfn,
    ended,
    cdk: (commands: Parameters<typeof runCdk>[0], settings: Record<string, unknown>, cwd?: string) =>
      runCdk(commands, settings, { env: environmentFor(emulator.endpoint), cwd }),
    /** Newest first. */
    executions: async () => (await sfn.send(new ListExecutionsCommand(await stateMachine()))).executions,
    async execute(input: object) {
      const command = new StartExecutionCommand({ ...(await stateMachine()), input: JSON.stringify(input) });
      return ended((await sfn.send(command)).executionArn);
    },
    /** Calls a service whose client the project has no other use for. LocalStack checks no signature. */
    async call(service: keyof typeof TARGETS, action: string, request = {}) {
      const response = await fetch(emulator.endpoint, {
        method: "POST",
        headers: {
          "content-type": `application/x-amz-json-${service === "sqs" ? "1.0" : "1.1"}`,
          "x-amz-target": `${TARGETS[service]}.${action}`,
          authorization: `AWS4-HMAC-SHA256 Credential=test/20240101/us-east-1/${service}/aws4_request`,
        },
        body: JSON.stringify(request),
      });
      if (!response.ok) throw new Error(`${action}: ${await response.text()}`);
      return response.json();
    },
  };
}

export const eventually = <T>(check: () => Promise<T>) => vi.waitFor(check, { timeout: 150_000, interval: 1000 });
