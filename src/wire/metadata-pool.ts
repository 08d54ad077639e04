/**
 * Caches parsed sample metadata by its JSON text. Metadata is three quarters of a sample's JSON and
 * rarely changes between polls, so the pool parses and validates each distinct text only once.
 *
 * `parse` cuts each metadata object out of the text, leaves a numeric placeholder, parses the much
 * shorter remainder, and then replaces the placeholders with the cached objects:
 *
 *     [{"volume": 1, "resource_metadata": {"flavor": "m1"}}]    the input
 *     [{"volume": 1, "resource_metadata": 123456789 }]          the text that is parsed
 *
 * The cutting only searches for the key and counts braces, so unusual input can mislead it. Then
 * the remainder fails to parse or a placeholder is not found, and the original text is parsed
 * normally. Samples share the cached objects, so no code may modify them.
 */
import { randomInt } from "node:crypto";
import { isJsonObject, itemsOf, type JsonObject, type JsonValue } from "../model/json.ts";
import { parseJson, precheckStorable } from "../model/json-text.ts";
import { type Metadata, type MetadataLimits, toMetadata } from "../model/metadata.ts";

const MAX_POOL_CHARACTERS = 8_000_000;
const ENTRY_OVERHEAD_CHARACTERS = 100;

/**
 * Polls go round all resources, so evicting the oldest entry would always evict the next one that is
 * needed. A full pool therefore takes no more entries, and is emptied once it is this old.
 */
const FULL_POOL_MILLISECONDS = 3_600_000;

/** V8 hashes a much longer string by its length alone, which would make cache lookups slow. */
const MAX_POOLED_LENGTH = 8192;

/** The greatest depth at which a message contains samples, as in `payload.samples[0]`. */
const MAX_SAMPLE_DEPTH = 3;

export class MetadataPool {
  readonly #limits: MetadataLimits;
  readonly #parseJson: typeof parseJson;
  /**
   * The placeholders in a text count up from this number. It is random, so that a sender cannot
   * forge a placeholder.
   */
  readonly #firstPlaceholder = randomInt(1e8, 1e9);
  readonly #checked = new WeakMap<JsonObject, Metadata>();
  readonly #documents = new Map<string, JsonValue>();
  #characters = 0;
  #emptiedAt = performance.now();

  constructor(limits: MetadataLimits, parse = parseJson) {
    this.#limits = limits;
    this.#parseJson = parse;
  }

  /**
   * Returns the same as the underlying parser, but samples may share a `resource_metadata`.
   * @param what names the text in error messages, such as "The body"
   */
  parse = (text: string, what: string): JsonValue => {
    try {
      const { rest, documents } = this.#cutOutMetadata(text);
      const value = this.#parseJson(rest, what);
      if (this.#putBack(documents, value, 0) === documents.length) return value;
    } catch {
      // Cutting is a heuristic, so the underlying parser decides whether the text is invalid.
    }
    return this.#parseJson(text, what);
  };

  /** Rejects metadata that exceeds the limits. The result is cached for each object. */
  check(document: JsonObject): Metadata {
    const known = this.#checked.get(document);
    if (known) return known;
    const metadata = toMetadata(document, this.#limits);
    this.#checked.set(document, metadata);
    return metadata;
  }

  /** Replaces each metadata object in the text with a placeholder. */
  #cutOutMetadata(text: string): { rest: string; documents: JsonValue[] } {
    const beforeMetadata = /"resource_metadata":\s*(?=\{)/g;
    const documents: JsonValue[] = [];
    let rest = "";
    let end = 0;
    let previous: { text: string; document: JsonValue } | undefined;
    while (beforeMetadata.test(text)) {
      const start = beforeMetadata.lastIndex;
      rest += `${text.slice(end, start)}${this.#firstPlaceholder + documents.length} `;
      // The samples of one resource often follow each other.
      if (!previous || text.slice(start, start + previous.text.length) !== previous.text) {
        const object = text.slice(start, endOfObject(text, start));
        previous = { text: object, document: this.#documentOf(object) };
      }
      end = start + previous.text.length;
      documents.push(previous.document);
      beforeMetadata.lastIndex = end;
    }
    return { rest: rest + text.slice(end), documents };
  }

  /** Replaces the placeholders with their documents, and returns how many it replaced. */
  #putBack(documents: JsonValue[], value: JsonValue, depth: number): number {
    if (documents.length === 0 || depth > MAX_SAMPLE_DEPTH) return 0;
    if (isJsonObject(value) && typeof value.resource_metadata === "number") {
      const document = documents[value.resource_metadata - this.#firstPlaceholder];
      if (document === undefined) return 0;
      value.resource_metadata = document;
      return 1;
    }
    const members = isJsonObject(value) ? Object.values(value) : itemsOf(value);
    return members.reduce<number>(
      (sum, item) => sum + this.#putBack(documents, item, depth + 1),
      0,
    );
  }

  /** Parses the text of one metadata object, or returns the cached result. */
  #documentOf(text: string): JsonValue {
    if (text.length > MAX_POOLED_LENGTH) return this.#parseJson(text, "resource_metadata");
    const known = this.#documents.get(text);
    if (known) return known;
    const document = this.#parseJson(text, "resource_metadata");
    if (isJsonObject(document)) precheckStorable(document, MAX_SAMPLE_DEPTH + 1);
    if (this.#hasRoom()) {
      // Copy the text, because a slice used as a cache key would keep the whole body in memory.
      this.#documents.set(Buffer.from(text).toString(), document);
      this.#characters += text.length + ENTRY_OVERHEAD_CHARACTERS;
    }
    return document;
  }

  #hasRoom(): boolean {
    if (this.#characters < MAX_POOL_CHARACTERS) return true;
    if (performance.now() - this.#emptiedAt < FULL_POOL_MILLISECONDS) return false;
    this.#documents.clear();
    this.#characters = 0;
    this.#emptiedAt = performance.now();
    return true;
  }
}

/**
 * Returns the index after the object that opens at `start`. Each round pairs the next `{` with the
 * next `}`, and the first `}` that has no `{` before it closes the object. Braces in strings are
 * counted too; if that gives a wrong end, the text will not parse.
 */
function endOfObject(text: string, start: number): number {
  let open = start;
  let close = start;
  do {
    open = text.indexOf("{", open + 1);
    close = text.indexOf("}", close + 1);
  } while (open !== -1 && open < close);
  return close + 1;
}
