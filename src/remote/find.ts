import { CloudFormationClient, DescribeStacksCommand } from "@aws-sdk/client-cloudformation";
import { FlightlakeError } from "../base/errors.js";
import { quote } from "../base/text.js";
import { CLIENT_OPTIONS, failedTo } from "./aws.js";
import { type Deployment, OUTPUTS } from "./names.js";

/** Reads a deployed stack's outputs. Their names start with the construct's path, which another app chooses. */
export async function findDeployment(stack: string): Promise<Deployment> {
  const { Stacks } = await new CloudFormationClient(CLIENT_OPTIONS)
    .send(new DescribeStacksCommand({ StackName: stack }))
    .catch(failedTo(`find the stack ${quote(stack)}`, "Check its name, AWS_REGION and your AWS credentials."));
  const outputs = new Map(Stacks?.[0]?.Outputs?.map(({ OutputKey = "", OutputValue }) => [OutputKey, OutputValue]));
  const found = [...outputs.keys()]
    .filter((key) => key.endsWith(OUTPUTS.lake))
    .flatMap((key): Deployment[] => {
      const output = (name: string): string | undefined => outputs.get(key.slice(0, -OUTPUTS.lake.length) + name);
      const [lake, raw, stateMachine] = [output(OUTPUTS.lake), output(OUTPUTS.raw), output(OUTPUTS.stateMachine)];
      return lake && raw && stateMachine ? [{ lake, raw, stateMachine }] : [];
    });
  const [deployment] = found;
  if (deployment && found.length === 1) return deployment;
  throw new FlightlakeError(
    deployment
      ? `The stack ${quote(stack)} holds several lakes: ${found.map(({ lake }) => lake).join(", ")}. Name one with --lake.`
      : `The stack ${quote(stack)} holds no flightlake. Check the name, and that \`cdk deploy\` has finished.`,
  );
}
