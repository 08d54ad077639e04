/** The `housekeeper` role: seals and expires in the background. */
import { sealSamples } from "../../metering/upkeep/seal.ts";
import { DAY, floorTo, HOUR } from "../../model/instant.ts";
import { type Running, repeat } from "../../platform/timers.ts";
import type { ServiceContext } from "./context.ts";
import { expiriesOf } from "./expiries.ts";

/** Samples arrive a little after their time, and each late one means rewriting a chunk. */
const WAIT_FOR_STRAGGLERS = HOUR;

export function startHousekeeper(context: ServiceContext): Running[] {
  const { settings, database, log, metrics, clock } = context;
  const handled = metrics.counter("housekeeping_rows_total", "Rows sealed or expired.", ["task"]);
  const failures = metrics.counter("housekeeping_failures_total", "Rounds that failed.", ["task"]);

  function schedule(task: string, seconds: number, run: (signal: AbortSignal) => Promise<number>) {
    return repeat(
      seconds,
      async (signal) => {
        const count = await run(signal);
        handled.inc({ task }, count);
        if (count > 0) log.info({ task, count }, "Housekeeping done");
      },
      (error) => {
        failures.inc({ task });
        log.error({ task, err: error }, "Housekeeping failed, and will be tried again");
      },
    );
  }

  const { seal_interval, expiry_interval } = settings.database;
  const sealing = schedule("seal_samples", seal_interval, (signal) =>
    sealSamples(database, floorTo(clock() - WAIT_FOR_STRAGGLERS, DAY), { signal }),
  );
  const expiries = expiriesOf(settings, database, clock).flatMap(({ noun, run }) =>
    run ? [schedule(`expire_${noun}s`, expiry_interval, (signal) => run({ signal }))] : [],
  );
  return [sealing, ...expiries];
}
