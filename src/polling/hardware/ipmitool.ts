import pLimit from "p-limit";
import { runProgram } from "../../platform/programs.ts";
import type { Cycle } from "../pollster.ts";

/**
 * Runs ipmitool. Calls within a cycle run one at a time, because most management controllers cannot
 * handle concurrent requests.
 */
export async function ipmitool(args: string[], cycle: Cycle): Promise<string> {
  const { settings, signal } = cycle;
  const limit = await cycle.memoize("ipmitool", async () => pLimit(1));
  const command = [...settings.ipmi.command.trim().split(/\s+/), ...args];
  const { isSuccess, stdout, stderr } = await limit(runProgram, command, {
    timeoutSeconds: settings.polling.timeout,
    signal,
  });
  // ipmitool writes to stderr even when it succeeds, so only the exit status counts.
  if (isSuccess) return stdout;
  throw new IpmitoolError(`ipmitool ${args.join(" ")} failed: ${stderr.trim().split("\n").at(-1)}`);
}

/** This error means that ipmitool started, but exited with a failure status. */
export class IpmitoolError extends Error {}
