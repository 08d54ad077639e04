import { stringify } from "yaml";
import { fileForTest } from "./files.ts";
import { serverForTest } from "./server.ts";

/** Returns options that send everything to one sink with these publishers and transformers. */
export function pipelineOptions({
  publishers = ["database://"],
  transformers = [],
  eventPublishers,
}) {
  const file = (kind, sink) =>
    fileForTest(
      `${kind}.yaml`,
      stringify({
        sources: [{ name: "all", [kind]: ["*"], sinks: ["sink"] }],
        sinks: [{ name: "sink", ...sink }],
      }),
    );
  return {
    "DEFAULT.pipeline_cfg_file": file("meters", { publishers, transformers }),
    "DEFAULT.event_pipeline_cfg_file": file("events", {
      publishers: eventPublishers ?? ["database://"],
    }),
  };
}

export function serverWithSink(sink, { options, ...rest } = {}) {
  const roles = ["api", "housekeeper"];
  return serverForTest({ roles, options: { ...pipelineOptions(sink), ...options }, ...rest });
}

/** Builds a sample in the format of Ceilometer's HTTP publisher. */
export function plain(name, minute, volume, fields = {}) {
  return {
    name,
    type: "cumulative",
    unit: "B",
    volume,
    resource_id: "vm-1",
    project_id: "red",
    user_id: "ann",
    timestamp: `2025-03-11T10:${String(minute).padStart(2, "0")}:00`,
    id: `${name}-${minute}-${volume}`,
    ...fields,
  };
}

export async function ingest(server, what, body) {
  const { status, text } = await server.post(`/v2/ingest/${what}`, body);
  if (status !== 201) throw new Error(`${status}: ${text}`);
}

/** Returns a meter's stored volumes, oldest first. */
export async function volumesOf(server, meter) {
  const { body } = await server.get(`/v2/meters/${meter}`);
  return body.map((sample) => sample.counter_volume).reverse();
}
