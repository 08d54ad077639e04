/** `file:///path`: one line for each sample or event, as a Python literal or as JSON. */
import { accessSync, constants, existsSync, statSync } from "node:fs";
import { appendFile, rename, stat } from "node:fs/promises";
import { dirname } from "node:path";
import { unescape as percentDecode } from "node:querystring";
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

  const spell = isJson ? stringifyJson : pythonLiteral;
  const spellTime = isJson
    ? (time: Instant) => `"${formatInstant(time).replace("T", " ")}"`
    : pythonTime;
  let lastWrite = Promise.resolve();
  return {
    isLocal: true,
    encodeSamples: (samples) => [samples.map((sample) => spell(toPlainSample(sample))).join("\n")],
    encodeEvents: (events) => [
      events.map((event) => eventLine(event, spell, spellTime)).join("\n"),
    ],
    deliver({ payload }) {
      // One at a time, or two could rotate the same file.
      const write = lastWrite.then(() => appendLines(path, payload.split("\n"), rotation));
      lastWrite = write.catch(() => {});
      return write;
    },
  };
}

function requireWritable(path: string): void {
  if (!path.startsWith("/"))
    throw invalid("file:// needs an absolute path, as in file:///var/log/samples");
  if (existsSync(path) && statSync(path).isDirectory()) throw invalid(`${path} is a directory`);
  try {
    accessSync(existsSync(path) ? path : dirname(path), constants.W_OK);
  } catch (error) {
    throw invalid(`${path} cannot be written: ${messageOf(error)}`);
  }
}

/** Times have a spelling of their own here, so the line is put together from spelt values. */
function eventLine(
  event: Event,
  spell: (value: JsonValue) => string,
  spellTime: (time: Instant) => string,
) {
  const object = (members: Record<string, string>) =>
    `{${Object.entries(members)
      .map(([key, text]) => `${spell(key)}: ${text}`)
      .join(", ")}}`;
  const traits = event.traits.map((trait) =>
    object({
      name: spell(trait.name),
      dtype: spell(traitTypeCode(trait)),
      value: trait.type === "datetime" ? spellTime(trait.value) : spell(publishedValue(trait)),
    }),
  );
  return object({
    message_id: spell(event.id),
    event_type: spell(event.type),
    generated: spellTime(event.generated),
    traits: `[${traits.join(", ")}]`,
    raw: spell(event.raw),
  });
}

/** Python leaves out seconds and microseconds that are zero. */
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
