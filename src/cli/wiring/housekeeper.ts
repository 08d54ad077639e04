/** The `housekeeper` role: seals, expires, flushes transformers, runs triggers, and delivers the outbox. */
import { actionCouriers } from "../../alarms/actions/courier.ts";
import { expireNews } from "../../alarms/store/news.ts";
import { SET_ASIDE, setAsideCourier } from "../../collector/listeners/bus-messages.ts";
import { startDispatcher } from "../../db/outbox/dispatcher.ts";
import { sealSamples } from "../../metering/upkeep/seal.ts";
import { DAY, floorTo, HOUR, SECOND } from "../../model/instant.ts";
import { PUBLISHER_KIND, publisherCourier } from "../../pipeline/publishers/courier.ts";
import { expireMemories } from "../../pipeline/transformers/stored-state.ts";
import { runTriggers } from "../../pipeline/triggers/runner.ts";
import { boundStreams, TRIGGER_CHANNEL } from "../../pipeline/triggers/streams.ts";
import { type Running, repeat } from "../../platform/timers.ts";
import type { ServiceContext } from "./context.ts";
import { expiriesOf } from "./expiries.ts";
import type { SharedParts } from "./parts.ts";

/** Samples arrive a little after their time, and each late one means rewriting a chunk. */
const WAIT_FOR_STRAGGLERS = HOUR;

export async function startHousekeeper(
  context: ServiceContext,
  parts: SharedParts,
): Promise<Running[]> {
  const { settings, configuration, database, log, metrics, clock } = context;
  const { intake, biller } = parts;
  const dispatcher = await startDispatcher(context, {
    [PUBLISHER_KIND]: publisherCourier(() => configuration.pipelines().publishers, settings),
    ...actionCouriers({ ...context, ...parts }),
    [SET_ASIDE]: setAsideCourier({ ...context, ...parts }),
    ...(configuration.billing() && { [biller.messageKind]: biller.courier() }),
  });
  const handled = metrics.counter("housekeeping_rows_total", "Rows sealed or expired.", ["task"]);
  const failures = metrics.counter("housekeeping_failures_total", "Rounds that failed.", ["task"]);

  function schedule(task: string, seconds: number, run: (signal: AbortSignal) => Promise<number>) {
    return repeat(
      seconds,
      async (signal) => {
        const count = await run(signal);
        handled.inc({ task }, count);
        if (count > 0)
          log[task === "run_triggers" ? "debug" : "info"]({ task, count }, "Housekeeping done");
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
    run
      ? [
          schedule(`expire_${noun.replaceAll(" ", "_")}s`, expiry_interval, (signal) =>
            run({ signal }),
          ),
        ]
      : [],
  );
  const flushing = schedule("flush_transformers", 1, () => intake.flushDue());
  const memory = BigInt(settings.notification.transformer_time_to_live) * SECOND;
  const forgetting = schedule("expire_transformer_state", expiry_interval, (signal) =>
    expireMemories(database, clock() - memory, { signal }),
  );
  const clearing = schedule("expire_alarm_news", expiry_interval, (signal) =>
    expireNews(database, clock(), { signal }),
  );
  const triggers = { ...context, intake, pipelines: configuration.pipelines };
  const triggering = schedule("run_triggers", 1, (signal) => runTriggers(triggers, signal));
  const waking = await database.listen(TRIGGER_CHANNEL, triggering.wake);
  const bounding = schedule("bound_streams", 10, () =>
    boundStreams(database, settings.limits.open_streams, clock()),
  );
  const delivering = {
    async stop() {
      await dispatcher.stop();
      await Promise.all(
        configuration.pipelines().publishers.map((publisher) => publisher.close?.()),
      );
    },
  };
  return [
    delivering,
    triggering,
    waking,
    bounding,
    sealing,
    ...expiries,
    flushing,
    forgetting,
    clearing,
  ];
}
