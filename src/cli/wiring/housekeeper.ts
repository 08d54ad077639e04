/**
 * Starts the `housekeeper` role, which does the background work: it seals samples, deletes expired
 * data, flushes transformers, runs triggers, reports costs and delivers outbox messages.
 */
import { actionDeliveryHandlers } from "../../alarms/actions/delivery-handlers.ts";
import { expireEvaluationQueue } from "../../alarms/store/evaluation-queue.ts";
import { costSamples } from "../../billing/budgets.ts";
import { RECEIVED_KIND, receivedMessageHandler } from "../../collector/listeners/bus-messages.ts";
import { startDispatcher } from "../../db/outbox/dispatcher.ts";
import { sealSamples, summarizeMetadata } from "../../metering/index.ts";
import { DAY, floorTo, HOUR, SECOND } from "../../model/instant.ts";
import {
  PUBLISHER_KIND,
  publisherDeliveryHandler,
} from "../../pipeline/publishers/delivery-handler.ts";
import { expireTransformerState } from "../../pipeline/transformers/postgres-store.ts";
import { runTriggers } from "../../pipeline/triggers/runner.ts";
import { limitOpenStreams, TRIGGER_CHANNEL } from "../../pipeline/triggers/streams.ts";
import { type Running, repeat } from "../../platform/repeat.ts";
import type { ServiceContext } from "./context.ts";
import { expiriesOf } from "./expiries.ts";
import type { SharedParts } from "./parts.ts";

/** A day is sealed this long after it ends, because each late sample forces a chunk rewrite. */
const LATE_SAMPLE_GRACE_PERIOD = HOUR;
const SUMMARY_INTERVAL_SECONDS = 900;

export async function startHousekeeper(
  context: ServiceContext,
  parts: SharedParts,
): Promise<Running[]> {
  const { settings, configuration, database, log, metrics, clock } = context;
  const { ingester, biller, recorder } = parts;
  const dispatcher = await startDispatcher(context, {
    [PUBLISHER_KIND]: publisherDeliveryHandler(
      () => configuration.pipelines().publishers,
      settings,
    ),
    ...actionDeliveryHandlers({ ...context, ...parts }),
    [RECEIVED_KIND]: receivedMessageHandler({ ...context, ...parts }),
    ...(configuration.billing() && { [biller.delivery.messageKind]: biller.delivery.handler() }),
  });
  const handled = metrics.counter("housekeeping_rows_total", "Rows sealed or expired.", ["task"]);
  const failures = metrics.counter(
    "housekeeping_failures_total",
    "Housekeeping runs that failed.",
    ["task"],
  );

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
        log.error({ task, err: error }, "Housekeeping failed; will retry");
      },
    );
  }

  const { seal_interval, expiry_interval } = settings.database;
  const sealing = schedule("seal_samples", seal_interval, (signal) =>
    sealSamples(database, floorTo(clock() - LATE_SAMPLE_GRACE_PERIOD, DAY), { signal }),
  );
  const summarizing = schedule("summarize_metadata", SUMMARY_INTERVAL_SECONDS, (signal) =>
    summarizeMetadata(database, { signal }),
  );
  const expiries = expiriesOf({ settings, database, recorder, clock }).flatMap(({ noun, run }) =>
    run
      ? [
          schedule(`expire_${noun.replaceAll(" ", "_")}s`, expiry_interval, (signal) =>
            run({ signal }),
          ),
        ]
      : [],
  );
  const recording = schedule("update_usage_records", settings.billing.record_interval, (signal) =>
    recorder.updateDue(clock(), { signal }),
  );
  const costReports = schedule("report_costs", settings.billing.cost_interval, async (signal) => {
    const config = configuration.billing();
    if (!config) return 0;
    const samples = await costSamples(biller.usageSource(signal), config, {
      sampleSource: settings.DEFAULT.sample_source,
      onSkipped: (project_id, reason) => log.warn({ project_id }, `No cost is reported. ${reason}`),
    });
    if (samples.length > 0) await ingester.accept([{ samples }]);
    return samples.length;
  });
  const flushing = schedule("flush_transformers", 1, () => ingester.flushDue());
  const stateLifetime = BigInt(settings.notification.transformer_time_to_live) * SECOND;
  const stateExpiry = schedule("expire_transformer_state", expiry_interval, (signal) =>
    expireTransformerState(database, clock() - stateLifetime, { signal }),
  );
  const queueExpiry = schedule("expire_alarm_news", expiry_interval, (signal) =>
    expireEvaluationQueue(database, clock(), { signal }),
  );
  const triggers = { ...context, ingester, pipelines: configuration.pipelines };
  const triggerRunner = schedule("run_triggers", 1, (signal) => runTriggers(triggers, signal));
  const triggerListener = await database.listen(TRIGGER_CHANNEL, triggerRunner.wake);
  const streamLimiter = schedule("bound_streams", 10, () =>
    limitOpenStreams(database, settings.limits.open_streams, clock()),
  );
  const delivery = {
    async stop() {
      await dispatcher.stop();
      await Promise.all(
        configuration.pipelines().publishers.map((publisher) => publisher.close?.()),
      );
    },
  };
  return [
    delivery,
    triggerRunner,
    triggerListener,
    streamLimiter,
    sealing,
    summarizing,
    ...expiries,
    recording,
    costReports,
    flushing,
    stateExpiry,
    queueExpiry,
  ];
}
