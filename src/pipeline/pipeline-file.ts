/** Reads `pipeline.yaml` and `event_pipeline.yaml`, in the layout of any release. */
import type { YamlValue } from "../config/yaml-file.ts";
import { compileGlobs, type NameTest } from "../dialects/glob.ts";
import { quote } from "../model/errors.ts";
import { requireName } from "../model/sample.ts";
import { isStore, type Publisher } from "./publishers/registry.ts";
import { readChain, type Stage } from "./transformers/chain.ts";

export interface Sink {
  /** One for each source that feeds it. What two of them pass, the sink gets twice. */
  filters: NameTest[];
  stages: Stage[];
  stores: boolean;
  publishers: Publisher[];
}

export interface PipelineFileOptions {
  carries: "meters" | "events";
  openPublisher(address: string): Publisher;
  warn(message: string): void;
}

export function readPipeline(file: YamlValue, reading: PipelineFileOptions): Sink[] {
  // In the oldest layout, each item of a list is a source and its sink in one.
  const isOneList = Array.isArray(file.value);
  const sinks = readSinks(isOneList ? file : file.get("sinks"), reading);
  const sources = atLeastOne(isOneList ? file : file.get("sources"));
  checkSourceNames(sources, reading);

  for (const source of sources) {
    const filter = readFilter(source, reading);
    const names = isOneList ? [source.get("name")] : atLeastOne(source.get("sinks"));
    rejectDuplicates(names, "sink of this source");
    for (const name of names) {
      const sink = sinks.get(name.text());
      if (!sink)
        throw name.error(
          `there is no sink ${quote(name.text())}; use ${[...sinks.keys()].join(", ")}`,
        );
      sink.filters.push(filter);
    }
  }

  const fed = [...sinks.values()].filter(({ filters }) => filters.length > 0);
  if (
    !fed.some(({ stores, publishers }) => stores || publishers.some(({ loopsBack }) => loopsBack))
  ) {
    const what = reading.carries === "meters" ? "samples" : "events";
    reading.warn(
      `${file.location}: no sink leads to the store, so the API will show no ${what} of this pipeline; add the publisher database://`,
    );
  }
  return fed;
}

export function atLeastOne(list: YamlValue): YamlValue[] {
  const items = list.oneOrMany();
  if (items.length === 0) throw list.mustBe("a list with at least one item");
  return items;
}

function firstDuplicate(names: YamlValue[]): YamlValue | undefined {
  return names.find(
    (name, index) => names.findIndex((other) => other.text() === name.text()) < index,
  );
}

function rejectDuplicates(names: YamlValue[], what: string): void {
  const repeat = firstDuplicate(names);
  if (repeat) throw repeat.error(`${quote(repeat.text())} names another ${what} already`);
}

/** The releases whose sources all had an `interval` let two of them share a name. */
function checkSourceNames(sources: YamlValue[], { warn }: PipelineFileOptions): void {
  const names = sources.map((source) => source.get("name"));
  const repeat = firstDuplicate(names);
  if (!repeat) return;
  if (!sources.every((source) => source.get("interval").isGiven)) rejectDuplicates(names, "source");
  warn(`${repeat.location}: ${quote(repeat.text())} names another source already`);
}

export function readFilter(
  source: YamlValue,
  { carries }: Pick<PipelineFileOptions, "carries">,
): NameTest {
  source.get("interval").integer(1, 1);
  const isOldName =
    carries === "meters" && !source.get("meters").isGiven && source.get("counters").isGiven;
  const list = source.get(isOldName ? "counters" : carries);
  const patterns = atLeastOne(list).map((pattern) => pattern.text());

  const included = patterns.find((pattern) => !/^[!*]/.test(pattern));
  const forms =
    'use "*" alone, names to include, names to exclude ("!name"), or "*" with names to exclude';
  if (included !== undefined && patterns.some((pattern) => pattern.startsWith("!"))) {
    throw list.error(`${carries} cannot be both included and excluded; ${forms}`);
  }
  if (included !== undefined && patterns.includes("*")) {
    throw list.error(`${quote(included)} cannot be included beside "*"; ${forms}`);
  }
  return compileGlobs(patterns);
}

function readSinks(list: YamlValue, reading: PipelineFileOptions): Map<string, Sink> {
  const entries = atLeastOne(list);
  rejectDuplicates(
    entries.map((entry) => entry.get("name")),
    "sink",
  );
  return new Map(entries.map((entry) => [entry.get("name").text(), readSink(entry, reading)]));
}

function readSink(entry: YamlValue, reading: PipelineFileOptions): Sink {
  const name = entry.get("name").parsed((text) => requireName(text, "name"));
  const addresses = atLeastOne(entry.get("publishers"));
  const elsewhere = addresses.filter((address) => !isStore(address.text()));
  const publishers = elsewhere.map((address) => {
    const publisher = address.parsed(reading.openPublisher);
    if (reading.carries === "meters" || publisher.encodeEvents) return publisher;
    throw address.error(
      `${publisher.queue} carries only samples; use database://, file://, http://, https:// or notifier://`,
    );
  });

  const transformers = entry.get("transformers");
  const ignored = reading.carries === "events" ? [transformers, entry.get("triggers")] : [];
  for (const list of ignored.filter((value) => value.oneOrMany().length > 0)) {
    reading.warn(
      `${list.location}: a sink of events passes them on as they are, and ignores this list`,
    );
  }
  const stages = reading.carries === "meters" ? readChain(transformers, name, reading.warn) : [];
  return { filters: [], stages, stores: elsewhere.length < addresses.length, publishers };
}
