/** Runs the built command as a user would. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { chmodSync, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { packagePath } from "../../src/config/package-path.ts";

/** Open to others, because root runs Postgres under another account. */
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

/** Resolves once the server listens. */
export async function serveProcess(args = [], { command = "serve", ...options } = {}) {
  const { child, output, exited } = launch([command, "--port", "0", ...args], options);
  const url = await new Promise((resolve, reject) => {
    child.stdout.on("data", () => {
      const found = /listening on (\S+)/.exec(output.stdout);
      if (found) resolve(found[1]);
    });
    exited.then(({ stderr }) => reject(new Error(`The server ended: ${stderr}`)));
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
