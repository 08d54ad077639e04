/** Creates the components that several roles in a process share. */

import { Trusts } from "../../alarms/actions/trusts.ts";
import { isTransientAlarmEvent } from "../../alarms/alarm-events.ts";
import { AlarmWriter } from "../../alarms/store/alarm-writer.ts";
import {
  queueEventsForEvaluation,
  queueSamplesForEvaluation,
} from "../../alarms/store/evaluation-queue.ts";
import { loadAdapter } from "../../billing/adapters/registry.ts";
import { Biller } from "../../billing/biller.ts";
import type { BillingConfig } from "../../billing/files/config.ts";
import { queueForUsageRecords, Recorder } from "../../billing/records/recorder.ts";
import { convertNotification } from "../../collector/converter.ts";
import type { Received } from "../../collector/published.ts";
import { AppError } from "../../model/errors.ts";
import { GnocchiClient } from "../../openstack/gnocchi.ts";
import { ProjectNames } from "../../openstack/keystone/project-names.ts";
import { Ingester } from "../../pipeline/ingester.ts";
import { MetadataPool } from "../../wire/metadata-pool.ts";
import type { Notification } from "../../wire/notification.ts";
import { parsePythonJson } from "../../wire/python-json.ts";
import type { ServiceContext } from "./context.ts";

export interface SharedParts {
  ingester: Ingester;
  /** This pool parses the metadata of incoming messages, which are in Python's JSON dialect. */
  pool: MetadataPool;
  alarmWriter: AlarmWriter;
  trusts: Trusts;
  gnocchi: GnocchiClient;
  recorder: Recorder;
  biller: Biller;
  billingConfig(): BillingConfig;
  convert(notification: Notification): Received;
}

export async function createSharedParts(context: ServiceContext): Promise<SharedParts> {
  const { settings, configuration, log, clock } = context;
  const ingester = new Ingester({
    ...context,
    pipelines: configuration.pipelines,
    onStored(transaction, stored) {
      const { samples, events } = stored;
      queueForUsageRecords(transaction, stored, settings);
      queueSamplesForEvaluation(transaction, samples, clock());
      queueEventsForEvaluation(
        transaction,
        events.filter((event) => !isTransientAlarmEvent(event)),
        clock(),
      );
    },
  });

  function billingConfig(): BillingConfig {
    const config = configuration.billing();
    if (config) return config;
    throw new AppError("notFound", "Billing is not configured: [billing] config_file is not set");
  }
  if (configuration.billing()) await loadAdapter(billingConfig());

  const recorder = new Recorder(context.database);
  const projectNames = new ProjectNames(settings, log);
  const pool = new MetadataPool(settings.limits, parsePythonJson);
  return {
    ingester,
    pool,
    alarmWriter: new AlarmWriter({ ...context, ingester }),
    trusts: new Trusts(settings, log),
    gnocchi: new GnocchiClient(settings),
    recorder,
    biller: new Biller({ ...context, recorder, projectNames, config: billingConfig }),
    billingConfig,
    convert: (notification) =>
      convertNotification({
        notification,
        settings,
        pool,
        definitions: configuration.definitions(),
        warn: (message) =>
          log.warn({ message_id: notification.id, event_type: notification.eventType }, message),
      }),
  };
}
