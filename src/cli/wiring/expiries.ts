/** Lists the data that has a time to live. The `expire` command and the housekeeper both use it. */
import { expireDeliveries } from "../../alarms/store/deliveries.ts";
import { expireHistory } from "../../alarms/store/history.ts";
import { expireAudits } from "../../billing/records/notice-store.ts";
import type { Recorder } from "../../billing/records/recorder.ts";
import type { Settings } from "../../config/options.ts";
import type { Progress } from "../../db/batches.ts";
import type { Database } from "../../db/database.ts";
import { expireEvents } from "../../events/index.ts";
import { expireSamples } from "../../metering/index.ts";
import { type Clock, type Instant, SECOND } from "../../model/instant.ts";

export interface Expiry {
  /** The name of one record. The housekeeper also derives its `task` metric label from this. */
  noun: string;
  /** The `[database]` option that sets the time to live. */
  option: string;
  /** Deletes expired records and returns their count. It is undefined if no time to live is set. */
  run: ((progress: Progress) => Promise<number>) | undefined;
}

export interface ExpiryContext {
  settings: Settings;
  database: Database;
  recorder: Recorder;
  clock: Clock;
}

type Expire = (database: Database, cutoff: Instant, progress: Progress) => Promise<number>;

export function expiriesOf({ settings, database, recorder, clock }: ExpiryContext): Expiry[] {
  /** Billing's usage records outlive samples and events, so they are brought up to date first. */
  const afterRecording =
    (expire: Expire): Expire =>
    async (database, cutoff, progress) => {
      await recorder.updateBefore(cutoff, { signal: progress.signal });
      return progress.signal?.aborted ? 0 : expire(database, cutoff, progress);
    };
  const expireSamplesAndAudits: Expire = async (database, cutoff, progress) => {
    const count = await expireSamples(database, cutoff, progress);
    await expireAudits(database.maintenance, cutoff, { signal: progress.signal });
    return count;
  };

  const expiries = [
    {
      noun: "sample",
      option: "metering_time_to_live",
      expire: afterRecording(expireSamplesAndAudits),
    },
    { noun: "event", option: "event_time_to_live", expire: afterRecording(expireEvents) },
    { noun: "alarm change", option: "alarm_history_time_to_live", expire: expireHistory },
    { noun: "action result", option: "alarm_delivery_time_to_live", expire: expireDeliveries },
  ] as const;
  return expiries.map(({ noun, option, expire }) => {
    const lifetime = BigInt(settings.database[option]) * SECOND;
    const run = (progress: Progress) => expire(database, clock() - lifetime, progress);
    return { noun, option, run: lifetime > 0n ? run : undefined };
  });
}
