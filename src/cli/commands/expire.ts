import { systemClock } from "../../platform/timers.ts";
import { type CommonFlags, command, invoke, withDatabase } from "../invocation.ts";
import { counted, failIfInterrupted, reportProgress } from "../progress.ts";
import { expiriesOf } from "../wiring/expiries.ts";

export function expireCommand() {
  return command("expire", "remove what has outlived its time to live now").action(
    async (flags: CommonFlags) => {
      const invocation = invoke(flags);
      await withDatabase(invocation, async (database) => {
        for (const { noun, option, run } of expiriesOf(
          invocation.settings,
          database,
          systemClock,
        )) {
          const removed = await run?.(reportProgress(invocation, `Expired ${noun}s`));
          if (removed !== undefined) console.log(`Removed ${counted(removed, noun)}.`);
          else console.log(`Kept all ${noun}s: [database] ${option} is not set.`);
        }
      });
      failIfInterrupted(invocation);
    },
  );
}
