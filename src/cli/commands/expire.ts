import { systemClock } from "../../platform/clock.ts";
import { type CommonFlags, command, createInvocation, withDatabase } from "../invocation.ts";
import { failIfInterrupted, pluralize, reportProgress } from "../progress.ts";
import { expiriesOf } from "../wiring/expiries.ts";

export function expireCommand() {
  return command("expire", "remove what has outlived its time to live now").action(
    async (flags: CommonFlags) => {
      const invocation = createInvocation(flags);
      await withDatabase(invocation, async (database) => {
        for (const { noun, option, run } of expiriesOf(
          invocation.settings,
          database,
          systemClock,
        )) {
          const removed = await run?.(reportProgress(invocation, `Expired ${noun}s`));
          if (removed !== undefined) console.log(`Removed ${pluralize(removed, noun)}.`);
          else console.log(`Kept all ${noun}s: [database] ${option} is not set.`);
        }
      });
      failIfInterrupted(invocation);
    },
  );
}
