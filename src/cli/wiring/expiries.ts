/** Lists the data that has a time to live. The `expire` command and the housekeeper both use it. */
import { expireDeliveries } from "../../alarms/store/deliveries.ts";
import { expireHistory } from "../../alarms/store/history.ts";
import type { Settings } from "../../config/options.ts";
import type { Progress } from "../../db/batches.ts";
import type { Database } from "../../db/database.ts";
import { expireEvents } from "../../events/index.ts";
import { expireSamples } from "../../metering/index.ts";
import { type Clock, SECOND } from "../../model/instant.ts";

export interface Expiry {
  /** The name of one record. The housekeeper also derives its `task` metric label from this. */
  noun: string;
  /** The `[database]` option that sets the time to live. */
  option: string;
  /** Deletes expired records and returns their count. It is undefined if no time to live is set. */
  run: ((progress: Progress) => Promise<number>) | undefined;
}

const EXPIRIES = [
  { noun: "sample", option: "metering_time_to_live", expire: expireSamples },
  { noun: "event", option: "event_time_to_live", expire: expireEvents },
  { noun: "alarm change", option: "alarm_history_time_to_live", expire: expireHistory },
  { noun: "action result", option: "alarm_delivery_time_to_live", expire: expireDeliveries },
] as const;

export function expiriesOf(settings: Settings, database: Database, clock: Clock): Expiry[] {
  return EXPIRIES.map(({ noun, option, expire }) => {
    const lifetime = BigInt(settings.database[option]) * SECOND;
    const run = (progress: Progress) => expire(database, clock() - lifetime, progress);
    return { noun, option, run: lifetime > 0n ? run : undefined };
  });
}
