/** The `monasca://https://host/v2.0` publisher sends samples as Monasca metrics. */
import { httpUrl } from "../../config/option-types.ts";
import type { Settings } from "../../config/options.ts";
import { readYamlFile, type YamlValue } from "../../config/yaml-file.ts";
import { requireDelivered } from "../../db/outbox/messages.ts";
import { parsePath } from "../../dialects/path.ts";
import { invalid } from "../../model/errors.ts";
import { MILLISECOND } from "../../model/instant.ts";
import { isJsonObject, type JsonObject, type JsonValue, memberOf } from "../../model/json.ts";
import type { Sample } from "../../model/sample.ts";
import { truncate } from "../../model/text-values.ts";
import { KeystoneSession } from "../../openstack/keystone/session.ts";
import { toPlainSample } from "../../wire/published-samples.ts";
import { pythonText } from "../../wire/python-text.ts";
import { chunk, type PublisherUrl, type Transport } from "./publisher.ts";

type MetadataField = [name: string, read: (metadata: JsonObject) => JsonValue | undefined];

interface Mappings {
  dimensions: string[];
  /** The metadata fields to send, keyed by meter name, or by `common` for all meters. */
  metadata: Map<string, MetadataField[]>;
}

const DEFAULT_DIMENSIONS = ["resource_id", "project_id", "user_id", "type", "unit", "source"];

export function monascaTransport(url: PublisherUrl, settings: Settings): Transport {
  url.rejectUnknownOptions("policy and max_queue_length");
  const endpoint = httpUrl.parse(url.location, "");
  if (url.location && !endpoint)
    throw invalid("monasca:// needs a URL, as in monasca://https://host/v2.0");
  const section =
    settings.monasca.auth_url || !settings.service_credentials.auth_url
      ? "monasca"
      : "service_credentials";
  const session = new KeystoneSession(settings[section], section);
  const mappings = readMappings(settings.monasca.monasca_mappings);
  return {
    encodeSamples: (samples) =>
      chunk(samples, 1000).map((part) =>
        JSON.stringify(part.map((sample) => toMetric(sample, mappings, settings.monasca))),
      ),
    async deliver({ payload }, signal) {
      const base = endpoint ?? (await session.endpoint("monitoring"));
      requireDelivered(
        await session.send("POST", `${base}/metrics`, { body: JSON.parse(payload), signal }),
      );
    },
  };
}

function readMappings(file: string | undefined): Mappings {
  if (!file) return { dimensions: DEFAULT_DIMENSIONS, metadata: new Map() };
  const root = readYamlFile(file);
  const metadata = root.get("metadata").isGiven ? root.get("metadata").entries() : [];
  return {
    dimensions: root
      .get("dimensions")
      .oneOrMany()
      .map((name) => name.text()),
    metadata: new Map(
      metadata.map(([meter, fields]) => [meter, fields.oneOrMany().flatMap(readMetadataFields)]),
    ),
  };
}

/** Parses an entry that is either a dotted key or a `{name: path}` mapping. */
function readMetadataFields(entry: YamlValue): MetadataField[] {
  if (isJsonObject(entry.value)) {
    return entry.entries().map(([name, text]) => {
      const path = text.parsed(parsePath);
      return [name, (metadata) => path(metadata)[0]?.value];
    });
  }
  const key = entry.text();
  return [
    [
      key,
      (metadata) =>
        memberOf(metadata, key) ?? key.split(".").reduce<JsonValue | undefined>(memberOf, metadata),
    ],
  ];
}

function toMetric(
  sample: Sample,
  mappings: Mappings,
  { control_plane, cluster, cloud_name }: Settings["monasca"],
) {
  const plain = toPlainSample(sample);
  const dimensions: [string, JsonValue | undefined][] = [
    ...Object.entries({ datasource: "ceilometer", control_plane, cluster, cloud_name }),
    ...mappings.dimensions.map((name): [string, JsonValue | undefined] => [
      name,
      memberOf(plain, name),
    ]),
  ];
  const fields = ["common", sample.meter].flatMap((key) => mappings.metadata.get(key) ?? []);
  return {
    name: sanitize(sample.meter).replace(/[() ]/g, "_"),
    timestamp: Number(sample.timestamp / MILLISECOND),
    value: sample.volume,
    dimensions: Object.fromEntries(
      dimensions.map(([name, value]) => [name, sanitize(pythonText(value ?? null))]),
    ),
    value_meta: toValueMeta(
      fields.map(([name, read]) => [name, pythonText(read(sample.metadata.document) ?? null)]),
    ),
  };
}

/** Monasca rejects a whole batch if a single name or dimension is invalid. */
function sanitize(text: string): string {
  return truncate(text.replace(/[<>={},"\\;&]/g, "_"), 255) || "None";
}

/**
 * Keeps the entries that fit in Monasca's `value_meta`: at most 16 keys and 2,048 characters. The
 * length is measured as Python writes JSON, with spaces and with non-ASCII characters escaped.
 */
function toValueMeta(entries: [string, string][]): Record<string, string> {
  let remaining = 2048;
  const fitting: [string, string][] = [];
  for (const entry of entries) {
    const length = JSON.stringify(entry).replace(/[^ -~]/g, "\\uXXXX").length + 1;
    if (length > remaining || fitting.length === 16) continue;
    remaining -= length;
    fitting.push(entry);
  }
  return Object.fromEntries(fitting);
}
