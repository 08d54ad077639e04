/** Parses `pipeline.yaml` and `event_pipeline.yaml`, in the layout of any Ceilometer release. */
import type { YamlValue } from "../config/yaml-file.ts";
import { compileGlobs, type NameTest } from "../dialects/glob.ts";
import { quote } from "../model/errors.ts";
import { requireName } from "../model/sample.ts";
import { isStore, type Publisher } from "./publishers/registry.ts";
import { readChain, type Stage } from "./transformers/chain.ts";

export interface Sink {
  /** One filter for each source of the sink. An item that passes two filters is received twice. */
  filters: NameTest[];
  stages: Stage[];
  /** Whether the sink publishes to `database://`, which is not listed in `publishers`. */
  stores: boolean;
  publishers: Publisher[];
}

export interface PipelineFileOptions {
  carries: "meters" | "events";
  openPublisher(address: string): Publisher;
  warn(message: string): void;
}

export function readPipeline(file: YamlValue, options: PipelineFileOptions): Sink[] {
  // In the oldest layout, the file is a list, and each item is both a source and its sink.
  const isLegacyLayout = Array.isArray(file.value);
  const sinks = readSinks(isLegacyLayout ? file : file.get("sinks"), options);
  const sources = atLeastOne(isLegacyLayout ? file : file.get("sources"));
  checkSourceNames(sources, options);

  for (const source of sources) {
    const filter = readFilter(source, options);
    const names = isLegacyLayout ? [source.get("name")] : atLeastOne(source.get("sinks"));
    rejectDuplicates(names, "sink");
    for (const name of names) {
      const sink = sinks.get(name.text());
      if (!sink)
        throw name.error(`unknown sink ${quote(name.text())}; use ${[...sinks.keys()].join(", ")}`);
      sink.filters.push(filter);
    }
  }

  const usedSinks = [...sinks.values()].filter(({ filters }) => filters.length > 0);
  if (
    !usedSinks.some(
      ({ stores, publishers }) => stores || publishers.some(({ loopsBack }) => loopsBack),
    )
  ) {
    const what = options.carries === "meters" ? "samples" : "events";
    options.warn(
      `${file.location}: no sink publishes to the database, so the API will not return this pipeline's ${what}; add the publisher database://`,
    );
  }
  return usedSinks;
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
  const duplicate = firstDuplicate(names);
  if (duplicate) throw duplicate.error(`duplicate ${what} name ${quote(duplicate.text())}`);
}

/**
 * Duplicate source names are an error, except in files where every source has an `interval`. The
 * Ceilometer releases that used that layout allowed duplicates, so they only get a warning.
 */
function checkSourceNames(sources: YamlValue[], { warn }: PipelineFileOptions): void {
  const names = sources.map((source) => source.get("name"));
  const duplicate = firstDuplicate(names);
  if (!duplicate) return;
  if (!sources.every((source) => source.get("interval").isGiven)) rejectDuplicates(names, "source");
  warn(`${duplicate.location}: duplicate source name ${quote(duplicate.text())}`);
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
  const hint =
    'use "*" alone, names to include, names to exclude ("!name"), or "*" with names to exclude';
  if (included !== undefined && patterns.some((pattern) => pattern.startsWith("!"))) {
    throw list.error(`${carries} cannot be both included and excluded; ${hint}`);
  }
  if (included !== undefined && patterns.includes("*")) {
    throw list.error(`${quote(included)} cannot be included together with "*"; ${hint}`);
  }
  return compileGlobs(patterns);
}

function readSinks(list: YamlValue, options: PipelineFileOptions): Map<string, Sink> {
  const entries = atLeastOne(list);
  rejectDuplicates(
    entries.map((entry) => entry.get("name")),
    "sink",
  );
  return new Map(entries.map((entry) => [entry.get("name").text(), readSink(entry, options)]));
}

function readSink(entry: YamlValue, options: PipelineFileOptions): Sink {
  const name = entry.get("name").parsed((text) => requireName(text, "name"));
  const addresses = atLeastOne(entry.get("publishers"));
  const external = addresses.filter((address) => !isStore(address.text()));
  const publishers = external.map((address) => {
    const publisher = address.parsed(options.openPublisher);
    if (options.carries === "meters" || publisher.encodeEvents) return publisher;
    throw address.error(
      `${publisher.queue} supports only samples; use database://, file://, http://, https:// or notifier://`,
    );
  });

  const transformers = entry.get("transformers");
  const ignored = options.carries === "events" ? [transformers, entry.get("triggers")] : [];
  for (const list of ignored.filter((value) => value.oneOrMany().length > 0)) {
    options.warn(
      `${list.location}: this list is ignored, because event sinks publish events unchanged`,
    );
  }
  const stages = options.carries === "meters" ? readChain(transformers, name, options.warn) : [];
  return { filters: [], stages, stores: external.length < addresses.length, publishers };
}
