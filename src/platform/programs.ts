/** Runs an external program, always with a timeout. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { codeOf } from "../model/errors.ts";

export interface ProgramOptions {
  input?: string;
  timeoutSeconds: number;
  signal: AbortSignal;
}

export interface ProgramResult {
  isSuccess: boolean;
  stdout: string;
  stderr: string;
}

const MAX_OUTPUT_LENGTH = 64 * 1024 * 1024;

/** Runs the program directly, without a shell, so its arguments need no quoting. */
export async function runProgram(
  [program = "", ...args]: string[],
  { input, timeoutSeconds, signal }: ProgramOptions,
): Promise<ProgramResult> {
  signal.throwIfAborted();
  // The child gets its own process group, so that its descendants can be killed with it.
  const child = spawn(program, args, {
    detached: true,
    env: { ...process.env, LC_ALL: "C.UTF-8", TERM: "dumb" },
  });
  const ended = new AbortController();
  const end = (reason: string) => ended.abort(new Error(`${program} ${reason}`));
  const timer = setTimeout(end, timeoutSeconds * 1000, `did not finish within ${timeoutSeconds} s`);
  const interrupt = () => end("was interrupted");
  signal.addEventListener("abort", interrupt);

  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream].setEncoding("utf8").on("data", (text: string) => {
      if (output[stream].length > MAX_OUTPUT_LENGTH) end("produced too much output");
      else output[stream] += text;
    });
  }
  child.stdin.on("error", () => {}).end(input);
  try {
    const [code] = await once(child, "close", { signal: ended.signal });
    return { isSuccess: code === 0, ...output };
  } catch (error) {
    if (child.pid) killGroup(child.pid);
    if (codeOf(error) === "ENOENT") throw new Error(`${program} is not installed`);
    throw ended.signal.reason ?? error;
  } finally {
    clearTimeout(timer);
    signal.removeEventListener("abort", interrupt);
  }
}

function killGroup(pid: number): void {
  try {
    process.kill(-pid, "SIGKILL");
  } catch {
    // The process has already exited, or now belongs to another user.
  }
}
