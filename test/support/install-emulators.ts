import { installLocalStack } from "../../scripts/localstack/start.js";
import { installMiniStack } from "../../scripts/ministack.js";

/** Before the cloud suite's files run, so that installing takes none of a test's time. */
export function setup() {
  installLocalStack();
  installMiniStack();
}
