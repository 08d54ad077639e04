import { execFile } from "node:child_process";
import { promisify } from "node:util";

/** Runs a script on Debian's Python, which has the OpenStack packages, and parses its JSON output. */
export async function runPython(script, ...args) {
  const options = { env: { PATH: process.env.PATH } };
  const { stdout } = await promisify(execFile)(
    "/usr/bin/python3",
    ["-c", script, ...args],
    options,
  );
  return JSON.parse(stdout || "null");
}
