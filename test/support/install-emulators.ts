import { installLocalStack } from "../../scripts/localstack/start.js";
import { installMiniStack } from "../../scripts/ministack.js";

/** Before the cloud suite's files run side by side, so that no two install into the same folder. */
export function setup() {
  installLocalStack();
  installMiniStack();
}
