"""A LocalStack plugin that runs Node functions as processes of this machine, where LocalStack would use Docker.

FUNCTION_COMMAND (a JSON list) starts runtime.ts, and FUNCTION_ENV (a JSON object) is added to its environment.
"""

import json
import os
import select
import subprocess
import tempfile

from localstack.services.lambda_.invocation.lambda_models import InvocationResult
from localstack.services.lambda_.invocation.plugins import RuntimeExecutorPlugin
from localstack.services.lambda_.invocation.runtime_executor import RuntimeExecutor


class HostExecutor(RuntimeExecutor):
    """One execution environment. As on Lambda, its process serves call after call, and is replaced if it dies."""

    process = None

    def start(self, env_vars):
        self.code = self.function_version.config.code
        self.code.prepare_for_execution()
        self.env = {
            **os.environ,
            **{name: str(value) for name, value in env_vars.items()},
            "LAMBDA_TASK_ROOT": str(self.code.get_unzipped_code_location()),
            **json.loads(os.environ["FUNCTION_ENV"]),
        }

    def spawn(self):
        reading, writing = os.pipe()
        self.answers = os.fdopen(reading, "rb")
        self.log = tempfile.TemporaryFile("a+b", buffering=0)
        self.process = subprocess.Popen(
            [*json.loads(os.environ["FUNCTION_COMMAND"]), str(writing)],
            cwd=self.env["LAMBDA_TASK_ROOT"],
            env=self.env,
            stdin=subprocess.PIPE,
            stdout=self.log,
            stderr=self.log,
            pass_fds=[writing],
        )
        os.close(writing)

    def stop(self):
        if self.process:
            self.process.kill()
            self.process.wait()

    def invoke(self, payload):
        if not self.process or self.process.poll() is not None:
            self.spawn()
        answer = self.call(payload)
        result = json.dumps(answer.get("error") or answer.get("result")).encode()
        return InvocationResult(payload["invoke-id"], result, "error" in answer, self.get_logs())

    def call(self, payload):
        seconds = self.function_version.config.timeout
        self.process.stdin.write(json.dumps(payload).encode() + b"\n")
        self.process.stdin.flush()
        if not select.select([self.answers], [], [], seconds)[0]:
            self.stop()
            return lambda_error("Sandbox.Timedout", payload, f"Task timed out after {seconds:.2f} seconds")
        if line := self.answers.readline():
            return json.loads(line)
        status = self.process.wait()
        how = "signal: killed" if status == -9 else f"exit status {status}"
        return lambda_error("Runtime.ExitError", payload, f"Runtime exited with error: {how}")

    def get_logs(self):
        """What the process has printed since the last call of this."""
        if not self.process:
            return ""
        self.log.seek(0)
        printed = self.log.read()
        self.log.truncate(0)
        return printed.decode(errors="replace")

    def get_address(self):
        return "127.0.0.1"

    def get_endpoint_from_executor(self):
        return "127.0.0.1"

    def get_runtime_endpoint(self):
        """Answers come through a pipe, so there is no address to call back."""
        return ""

    @classmethod
    def prepare_version(cls, function_version):
        """There is no image to pull."""

    @classmethod
    def cleanup_version(cls, function_version):
        """There is no image to remove."""


def lambda_error(name, payload, message):
    return {"error": {"errorType": name, "errorMessage": f"RequestId: {payload['invoke-id']} Error: {message}"}}


class HostExecutorPlugin(RuntimeExecutorPlugin):
    name = "host"

    def load(self, *args, **kwargs):
        return HostExecutor
