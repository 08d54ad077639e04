import pLimit from "p-limit";
import { runProgram } from "../../platform/programs.ts";
import type { Cycle } from "../pollster.ts";

/** One call at a time in a cycle, which is all that most management controllers bear. */
export async function ipmitool(args: string[], cycle: Cycle): Promise<string> {
  const { settings, signal } = cycle;
  const limit = await cycle.memoize("ipmitool", async () => pLimit(1));
  const command = [...settings.ipmi.command.trim().split(/\s+/), ...args];
  const { isSuccess, stdout, stderr } = await limit(runProgram, command, {
    timeoutSeconds: settings.polling.timeout,
    signal,
  });
  // It complains on stderr even when it succeeds.
  if (isSuccess) return stdout;
  throw new IpmitoolError(`ipmitool ${args.join(" ")} failed: ${stderr.trim().split("\n").at(-1)}`);
}

/** The program ran, and said no. */
export class IpmitoolError extends Error {}
