/** Polls the `switch.*` meters from OpenDaylight or OpenContrail. */
import { memberOf } from "../../model/json.ts";
import type { MeterType } from "../../model/sample.ts";
import type { Pollster } from "../pollster.ts";
import type { RowKind } from "./controller.ts";
import { openContrail } from "./opencontrail.ts";
import { openDaylight } from "./opendaylight.ts";

/** A meter without a field is an existence meter, whose volume is always 1. */
type Meter = [name: string, type: MeterType, unit: string, field?: string];

const METERS: Record<RowKind, Meter[]> = {
  switch: [["switch", "gauge", "switch"]],
  port: [
    ["switch.port", "gauge", "port"],
    ...["receive", "transmit"].flatMap((direction): Meter[] => [
      [`switch.port.${direction}.packets`, "cumulative", "packet", `${direction}Packets`],
      [`switch.port.${direction}.bytes`, "cumulative", "B", `${direction}Bytes`],
      [`switch.port.${direction}.drops`, "cumulative", "packet", `${direction}Drops`],
      [`switch.port.${direction}.errors`, "cumulative", "packet", `${direction}Errors`],
    ]),
    ["switch.port.receive.frame_error", "cumulative", "packet", "receiveFrameError"],
    ["switch.port.receive.overrun_error", "cumulative", "packet", "receiveOverRunError"],
    ["switch.port.receive.crc_error", "cumulative", "packet", "receiveCrcError"],
    ["switch.port.collision.count", "cumulative", "count", "collisionCount"],
  ],
  table: [
    ["switch.table", "gauge", "table"],
    ["switch.table.active.entries", "gauge", "entry", "activeCount"],
    ["switch.table.lookup.packets", "gauge", "packet", "lookupCount"],
    ["switch.table.matched.packets", "gauge", "packet", "matchedCount"],
  ],
  flow: [
    ["switch.flow", "gauge", "flow"],
    ["switch.flow.duration.seconds", "gauge", "s", "durationSeconds"],
    ["switch.flow.duration.nanoseconds", "gauge", "ns", "durationNanoseconds"],
    ["switch.flow.packets", "cumulative", "packet", "packetCount"],
    ["switch.flow.bytes", "cumulative", "B", "byteCount"],
  ],
};

function switchPollster(kind: RowKind, [meter, type, unit, field]: Meter): Pollster {
  const schemes = /^(?:receive|transmit)(?:Packets|Bytes)$/.test(field ?? "")
    ? ["opendaylight", "opencontrail"]
    : ["opendaylight"];
  return {
    name: meter,
    namespaces: ["central"],
    accepts: (resource) => schemes.some((scheme) => resource.startsWith(`${scheme}://`)),
    async poll(resource, cycle, emit) {
      const driver = resource.startsWith("opendaylight") ? openDaylight : openContrail;
      const rows = await cycle.memoize(`${kind} ${resource}`, () =>
        driver(new URL(resource), kind, cycle),
      );
      for (const { resourceId, stats, metadata, details } of rows) {
        const volume = field ? (memberOf(stats, field) ?? null) : 1;
        if (volume !== null)
          emit({
            meter,
            type,
            unit,
            volume,
            resourceId,
            metadata: field ? metadata : { ...metadata, ...details },
          });
      }
    },
  };
}

const KINDS = ["switch", "port", "table", "flow"] as const;

export const SWITCH_POLLSTERS = KINDS.flatMap((kind) =>
  METERS[kind].map((meter) => switchPollster(kind, meter)),
);
