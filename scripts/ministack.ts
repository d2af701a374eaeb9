import { delimiter, dirname, join } from "node:path";
import { type Emulator, startEmulator } from "./emulator.js";
import { pythonEnvironment } from "./python.js";

/** Gives its program. */
export const installMiniStack = (): string => join(pythonEnvironment("ministack", ["ministack==1.5.33"]), "ministack");

/** Installs MiniStack if need be, and starts it. Its functions run on this process's Node. */
export function startMiniStack(port?: number): Promise<Emulator> {
  return startEmulator({
    name: "MiniStack",
    command: [installMiniStack()],
    healthPath: "/_ministack/health",
    port,
    env: (_folder, address) => ({
      PATH: [dirname(process.execPath), process.env.PATH].join(delimiter),
      BIND_HOST: address.hostname,
      MINISTACK_HOST: address.hostname,
      GATEWAY_PORT: address.port,
      SFTP_ENABLED: "0",
      IOT_MTLS_ENABLED: "0",
    }),
  });
}
