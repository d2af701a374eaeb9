import { App, Stack } from "aws-cdk-lib";
import { Template } from "aws-cdk-lib/assertions";
import { createStack } from "../../infra/stack.js";
import { tempFolder } from "./files.js";

/** An app with the stack, set as `cdk -c` would. Its functions are not bundled. */
export function stackApp(context: Record<string, unknown> = {}) {
  const app = new App({ outdir: tempFolder(), context: { ...context, "aws:cdk:bundling-stacks": [] } });
  return { app, stack: createStack(app) };
}

/** A value from a template as text, with `<Id>` for each reference. */
export function flatten(value): string {
  if (typeof value === "string") return value;
  if (value["Fn::Join"]) return value["Fn::Join"][1].map(flatten).join(value["Fn::Join"][0]);
  return `<${value.Ref ?? value["Fn::GetAtt"]?.[0]}>`;
}

export const synthesise = (context?: Record<string, unknown>) => inspect(stackApp(context).stack);

/** A stack of another app, for the construct. */
export const emptyStack = () =>
  new Stack(new App({ outdir: tempFolder(), context: { "aws:cdk:bundling-stacks": [] } }), "Data");

export function inspect(stack: Stack) {
  const template = Template.fromStack(stack);
  const all = (type: string) =>
    Object.entries(template.findResources(type)).map(([id, { Properties, ...rest }]) => ({
      id,
      ...rest,
      ...Properties,
    }));
  return {
    all,
    definition: () => JSON.parse(flatten(all("AWS::StepFunctions::StateMachine")[0].DefinitionString)),
    /**
     * Each action and resource that a role allows: a handler's, or else the one with `name` in its id.
     * A bucket's ARN is written `<Raw>` or `<Lake>`.
     */
    allowed(name: string): { action: string; resource: string }[] {
      const ofHandler = all("AWS::Lambda::Function").find(({ Handler }) => Handler === `index.${name}`)?.Role;
      const role = flatten(ofHandler ?? { Ref: all("AWS::IAM::Role").find(({ id }) => id.includes(name)).id });
      return all("AWS::IAM::Policy")
        .filter(({ Roles }) => Roles.map(flatten).includes(role))
        .flatMap(({ PolicyDocument }) => PolicyDocument.Statement)
        .filter(({ Effect, Condition }) => Effect === "Allow" && !Condition)
        .flatMap(({ Action, Resource }) =>
          [Action]
            .flat()
            .flatMap((action) =>
              [Resource]
                .flat()
                .map((arn) => ({ action, resource: flatten(arn).replace(/<Flightlake(Raw|Lake)\w+>/, "<$1>") })),
            ),
        );
    },
  };
}
