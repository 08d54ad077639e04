/** Defines what Ceilometer's compute agent sends for a guest: its default meters, with full metadata. */
import { randomUUID } from "node:crypto";
import { HOUR, MINUTE } from "../../support/real-cloud.ts";

/** A longer interval gives a quick run with the same number of records, and fewer samples. */
export const POLL_INTERVAL = Number(process.env.BENCH_POLL_MINUTES ?? 5) * MINUTE;

const IMAGE_ID = "9a0e4a1c-5c0d-4e55-8a0b-0d3b8f1c2e77";

function metadataOf(guest, flavor) {
  return {
    display_name: `web-${guest.number}`,
    name: `instance-${guest.number.toString(16).padStart(8, "0")}`,
    instance_id: guest.id,
    instance_type: flavor.name,
    host: `${guest.projectId}${guest.host}`,
    instance_host: guest.host,
    flavor: { ...flavor, id: `flavor-${flavor.vcpus}`, ephemeral: 0, swap: 0 },
    status: "active",
    state: "running",
    task_state: "",
    image: { id: IMAGE_ID },
    image_ref: IMAGE_ID,
    image_ref_url: null,
    architecture: "x86_64",
    os_type: "hvm",
    vcpus: flavor.vcpus,
    memory_mb: flavor.ram,
    disk_gb: flavor.disk,
    ephemeral_gb: 0,
    root_gb: flavor.disk,
    user_metadata: { server_group: `stack-${guest.number >> 2}` },
  };
}

/** `level` is a gauge's usual volume, or a counter's growth in an hour. */
export function seriesOf(guest, flavor) {
  const common = metadataOf(guest, flavor);
  const series = (name, type, unit, level, resource_id, more) => ({
    level: level * guest.load,
    sample: {
      name,
      type,
      unit,
      resource_id,
      project_id: guest.projectId,
      user_id: "owner",
      resource_metadata: { ...common, ...more },
    },
  });

  const tap = `tap${guest.id.slice(0, 11)}`;
  const portId = `${common.name}-${guest.id}-${tap}`;
  const port = { name: tap, vnic_name: tap, parameters: { interfaceid: tap, bridge: "br-int" } };
  const ofPort = ["incoming", "outgoing"].flatMap((way) => [
    series(`network.${way}.bytes`, "cumulative", "B", 6e8, portId, port),
    series(`network.${way}.packets`, "cumulative", "packet", 7e5, portId, port),
  ]);
  const ofDisks = (guest.volume ? ["vda", "vdb"] : ["vda"]).flatMap((disk_name) => {
    const disk = [`${guest.id}-${disk_name}`, { disk_name }];
    return ["read", "write"].flatMap((way) => [
      series(`disk.device.${way}.bytes`, "cumulative", "B", 2e8, ...disk),
      series(`disk.device.${way}.requests`, "cumulative", "request", 1e4, ...disk),
    ]);
  });
  const { vcpus, ram } = flavor;
  return [
    series("cpu", "cumulative", "ns", 3600e9 * vcpus, guest.id, { cpu_number: vcpus }),
    series("memory.usage", "gauge", "MB", ram, guest.id),
    ...ofPort,
    ...ofDisks,
  ];
}

/** Each host's agent polls at its own moment of the interval. */
export function firstPollFrom(guest, time) {
  const offset = (Number(guest.host.split("-")[1]) * 7919) % POLL_INTERVAL;
  return Math.ceil((time - offset) / POLL_INTERVAL) * POLL_INTERVAL + offset;
}

export function toSample({ sample }, time, volume) {
  return { ...sample, id: randomUUID(), timestamp: new Date(time).toISOString(), volume };
}

/** Returns the samples of the first poll from that time on, for `POST /v2/ingest/samples`. */
export function pollOf(cloud, from) {
  return cloud.guests.flatMap((guest) => {
    const time = firstPollFrom(guest, from);
    const phase = guest.phases.findLast((each) => each.from <= time);
    if (phase?.state !== "active") return [];
    return seriesOf(guest, phase.flavor).map((series) => {
      const factor = series.sample.type === "gauge" ? 1 : (time - phase.from) / HOUR;
      return toSample(series, time, Math.round(series.level * factor));
    });
  });
}
