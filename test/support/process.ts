/** Runs the built command as a user would. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { packagePath } from "../../src/config/package-path.ts";

/** The directory is world-readable, because under root Postgres runs as another user. */
export function scratchDirectory() {
  const directory = mkdtempSync(join(process.env.TEST_SCRATCH ?? tmpdir(), "nephometer-"));
  chmodSync(directory, 0o755);
  return directory;
}

export function launch(
  args,
  { env = {}, main = packagePath("dist/cli/main.js"), ...options } = {},
) {
  const child = spawn(process.execPath, [main, ...args], {
    env: { PATH: process.env.PATH, ...env },
    ...options,
  });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"]) {
    child[stream].setEncoding("utf8").on("data", (text) => {
      // A benchmark logs more than a string can hold.
      if (output[stream].length < 1_000_000) output[stream] += text;
    });
  }
  const exited = once(child, "close").then(([code]) => ({ code, ...output }));
  return { child, output, exited };
}

export function runCommand(args, options) {
  return launch(args, options).exited;
}

/** Starts the server, and resolves once it is listening. */
export async function serveProcess(args = [], { command = "serve", ...options } = {}) {
  const { child, output, exited } = launch([command, "--port", "0", ...args], options);
  const url = await new Promise((resolve, reject) => {
    child.stdout.on("data", () => {
      const found = /listening on (\S+)/.exec(output.stdout);
      if (found) resolve(found[1]);
    });
    exited.then(({ stderr }) => reject(new Error(`The server exited: ${stderr}`)));
  });
  return {
    url,
    pid: child.pid,
    output,
    signal: (name) => child.kill(name),
    stop(signal = "SIGTERM") {
      child.kill(signal);
      return exited;
    },
  };
}
