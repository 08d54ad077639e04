/** Runs one of Debian's servers privately, on loopback, for the length of a test run. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import net from "node:net";
import { setTimeout } from "node:timers/promises";

export async function freePort() {
  const server = net.createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** Resolves once `isReady` resolves to a truthy value. */
export async function startDaemon(command, args, { isReady, stopSignal = "SIGTERM", ...options }) {
  const child = spawn(command, args, { ...options, stdio: ["ignore", "pipe", "pipe"] });
  let output = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (data) => {
      output = (output + data).slice(-4000);
    });
  }
  await once(child, "spawn");
  const exited = once(child, "exit");
  const stop = async (signal) => {
    child.kill(typeof signal === "string" ? signal : stopSignal);
    await exited;
  };

  const deadline = Date.now() + 100_000;
  while (!(await isReady().catch(() => false))) {
    if (child.exitCode !== null || Date.now() > deadline) {
      await stop();
      throw new Error(`${command} did not start: ${output}`);
    }
    await setTimeout(100);
  }
  return { pid: child.pid, stop, output: () => output };
}
