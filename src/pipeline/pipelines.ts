/** Loads the sample pipeline, the event pipeline and the triggers. */
import type { Settings } from "../config/options.ts";
import { packagePath } from "../config/package-path.ts";
import { readYamlFile } from "../config/yaml-file.ts";
import { readPipeline, type Sink } from "./pipeline-file.ts";
import { openPublisher, type Publisher } from "./publishers/registry.ts";
import type { Trigger } from "./triggers/trigger.ts";
import { loadTriggers } from "./triggers/trigger-file.ts";

export interface Pipelines {
  samples: Sink[];
  events: Sink[];
  publishers: Publisher[];
  triggers: Trigger[];
}

/** Stores everything unchanged. It is used for `direct=true` and for a disabled pipeline. */
export const DIRECT_SINK: Sink = {
  filters: [() => true],
  stages: [],
  stores: true,
  publishers: [],
};

export function loadPipelines(settings: Settings, warn: (message: string) => void): Pipelines {
  // Sinks share the publisher for a given URL, so that each file has only one writer.
  const publishers = new Map<string, Publisher>();
  function open(address: string): Publisher {
    const publisher = publishers.get(address) ?? openPublisher(address, settings);
    publishers.set(address, publisher);
    return publisher;
  }

  function load(carries: "meters" | "events", file: string): Sink[] {
    const isEnabled = settings.notification.pipelines.includes(
      carries === "meters" ? "meter" : "event",
    );
    return isEnabled
      ? readPipeline(readYamlFile(file), { carries, openPublisher: open, warn })
      : [DIRECT_SINK];
  }

  const { pipeline_cfg_file, event_pipeline_cfg_file } = settings.DEFAULT;
  return {
    samples: load("meters", pipeline_cfg_file ?? packagePath("pipeline.yaml")),
    events: load("events", event_pipeline_cfg_file ?? packagePath("event_pipeline.yaml")),
    publishers: [...publishers.values()],
    triggers: loadTriggers(settings),
  };
}
