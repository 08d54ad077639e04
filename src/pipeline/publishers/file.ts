/** The `file://` publisher writes one line per sample or event, as a Python literal or as JSON. */
import { accessSync, constants, existsSync, statSync } from "node:fs";
import { appendFile, rename, stat } from "node:fs/promises";
import { dirname } from "node:path";
import { unescape as percentDecode } from "node:querystring";
import pLimit from "p-limit";
import { invalid, messageOf } from "../../model/errors.ts";
import type { Event } from "../../model/event.ts";
import { formatInstant, type Instant } from "../../model/instant.ts";
import { type JsonValue, stringifyJson } from "../../model/json.ts";
import { publishedValue, traitTypeCode } from "../../wire/event-serializers.ts";
import { toPlainSample } from "../../wire/published-samples.ts";
import { pythonLiteral } from "../../wire/python-text.ts";
import type { PublisherUrl, Transport } from "./publisher.ts";

interface Rotation {
  maxBytes: number;
  backups: number;
}

export function fileTransport(url: PublisherUrl): Transport {
  const isJson = url.takeBoolean("json", false);
  const rotation = {
    maxBytes: url.takeNumber("max_bytes", 0, 0),
    backups: url.takeNumber("backup_count", 0, 0),
  };
  url.rejectUnknownOptions("json, max_bytes, backup_count, policy and max_queue_length");
  const path = percentDecode(url.location.replace(/^localhost(?=\/)/, ""));
  requireWritable(path);

  const format = isJson ? stringifyJson : pythonLiteral;
  const formatTime = isJson
    ? (time: Instant) => `"${formatInstant(time).replace("T", " ")}"`
    : pythonTime;
  // Concurrent writes could both rotate the file.
  const oneAtATime = pLimit(1);
  return {
    isLocal: true,
    encodeSamples: (samples) => [samples.map((sample) => format(toPlainSample(sample))).join("\n")],
    encodeEvents: (events) => [
      events.map((event) => eventLine(event, format, formatTime)).join("\n"),
    ],
    deliver: ({ payload }) => oneAtATime(() => appendLines(path, payload.split("\n"), rotation)),
  };
}

function requireWritable(path: string): void {
  if (!path.startsWith("/"))
    throw invalid("file:// needs an absolute path, as in file:///var/log/samples");
  if (existsSync(path) && statSync(path).isDirectory()) throw invalid(`${path} is a directory`);
  try {
    accessSync(existsSync(path) ? path : dirname(path), constants.W_OK);
  } catch (error) {
    throw invalid(`${path} is not writable: ${messageOf(error)}`);
  }
}

/** Builds the line from formatted values, because timestamps need their own formatter. */
function eventLine(
  event: Event,
  format: (value: JsonValue) => string,
  formatTime: (time: Instant) => string,
) {
  const object = (members: Record<string, string>) =>
    `{${Object.entries(members)
      .map(([key, text]) => `${format(key)}: ${text}`)
      .join(", ")}}`;
  const traits = event.traits.map((trait) =>
    object({
      name: format(trait.name),
      dtype: format(traitTypeCode(trait)),
      value: trait.type === "datetime" ? formatTime(trait.value) : format(publishedValue(trait)),
    }),
  );
  return object({
    message_id: format(event.id),
    event_type: format(event.type),
    generated: formatTime(event.generated),
    traits: `[${traits.join(", ")}]`,
    raw: format(event.raw),
  });
}

/** Formats a time like Python's `repr`, which omits trailing zero seconds and microseconds. */
function pythonTime(time: Instant): string {
  const parts = formatInstant(time).split(/\D/).map(Number);
  if (parts.length === 6 && parts[5] === 0) parts.pop();
  return `datetime.datetime(${parts.join(", ")})`;
}

async function appendLines(
  path: string,
  lines: string[],
  { maxBytes, backups }: Rotation,
): Promise<void> {
  const append = (text: string) => appendFile(path, text, { flush: true, mode: 0o640 });
  const rotates = maxBytes > 0 && backups > 0;
  let size = rotates
    ? await stat(path).then(
        (file) => file.size,
        () => 0,
      )
    : 0;
  let unwritten = "";
  for (const line of lines) {
    const bytes = Buffer.byteLength(line) + 1;
    if (rotates && size > 0 && size + bytes >= maxBytes) {
      await append(unwritten);
      await rotate(path, backups);
      [unwritten, size] = ["", 0];
    }
    unwritten += `${line}\n`;
    size += bytes;
  }
  await append(unwritten);
}

async function rotate(path: string, backups: number): Promise<void> {
  for (let number = Math.floor(backups) - 1; number >= 1; number--) {
    if (existsSync(`${path}.${number}`)) await rename(`${path}.${number}`, `${path}.${number + 1}`);
  }
  await rename(path, `${path}.1`);
}
