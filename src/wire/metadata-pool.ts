/**
 * Three quarters of a sample's JSON is its metadata, which is the same poll after poll. The pool
 * knows it again by its text, so that it is parsed and checked only the first time.
 */
import { randomInt } from "node:crypto";
import { LRUCache } from "lru-cache";
import { isJsonObject, itemsOf, type JsonObject, type JsonValue } from "../model/json.ts";
import { parseJson } from "../model/json-text.ts";
import { type Metadata, type MetadataLimits, toMetadata } from "../model/metadata.ts";

const MAX_POOL_CHARACTERS = 8_000_000;
const ENTRY_OVERHEAD_CHARACTERS = 100;

/** V8 hashes a much longer string by its length alone. */
const MAX_POOLED_LENGTH = 8192;

/** As in `payload.samples[0]`. */
const MAX_SAMPLE_DEPTH = 3;

export class MetadataPool {
  readonly #limits: MetadataLimits;
  readonly #parseJson: typeof parseJson;
  /** Stands in for the first metadata of a text. No sender can know it. */
  readonly #firstPlaceholder = randomInt(1e8, 1e9);
  readonly #checked = new WeakMap<JsonObject, Metadata>();
  readonly #documents = new LRUCache<string, JsonValue & object>({
    maxSize: MAX_POOL_CHARACTERS,
    sizeCalculation: (_document, text) => text.length + ENTRY_OVERHEAD_CHARACTERS,
  });

  constructor(limits: MetadataLimits, parse = parseJson) {
    this.#limits = limits;
    this.#parseJson = parse;
  }

  /** Gives what the plain parser gives, but samples may share their `resource_metadata` object. */
  parse = (text: string, what: string): JsonValue => {
    try {
      const { rest, documents } = this.#cutOutMetadata(text);
      const value = this.#parseJson(rest, what);
      if (this.#putBack(documents, value, 0) === documents.length) return value;
    } catch {
      // Cutting is guesswork. The plain parser has the last word, and words the error.
    }
    return this.#parseJson(text, what);
  };

  /** Refuses metadata that is past the limits. */
  check(document: JsonObject): Metadata {
    const known = this.#checked.get(document);
    if (known) return known;
    const metadata = toMetadata(document, this.#limits);
    this.#checked.set(document, metadata);
    return metadata;
  }

  /** Leaves its number in place of each metadata object. */
  #cutOutMetadata(text: string): { rest: string; documents: JsonValue[] } {
    const beforeMetadata = /"resource_metadata":\s*(?=\{)/g;
    const documents: JsonValue[] = [];
    let rest = "";
    let end = 0;
    while (beforeMetadata.test(text)) {
      const start = beforeMetadata.lastIndex;
      rest += `${text.slice(end, start)}${this.#firstPlaceholder + documents.length} `;
      end = endOfObject(text, start);
      documents.push(this.#documentOf(text.slice(start, end)));
      beforeMetadata.lastIndex = end;
    }
    return { rest: rest + text.slice(end), documents };
  }

  /** Returns how many places were found. */
  #putBack(documents: JsonValue[], value: JsonValue, depth: number): number {
    if (documents.length === 0 || depth > MAX_SAMPLE_DEPTH) return 0;
    if (isJsonObject(value) && typeof value.resource_metadata === "number") {
      const document = documents[value.resource_metadata - this.#firstPlaceholder];
      if (document === undefined) return 0;
      value.resource_metadata = document;
      return 1;
    }
    const members = isJsonObject(value) ? Object.values(value) : itemsOf(value);
    return members.reduce<number>((sum, one) => sum + this.#putBack(documents, one, depth + 1), 0);
  }

  #documentOf(text: string): JsonValue {
    if (text.length > MAX_POOLED_LENGTH) return this.#parseJson(text, "resource_metadata");
    const known = this.#documents.get(text);
    if (known) return known;
    // A slice would keep the whole body alive.
    const copy = Buffer.from(text).toString();
    const document = this.#parseJson(copy, "resource_metadata");
    if (isJsonObject(document)) this.#documents.set(copy, document);
    return document;
  }
}

/** Counts braces, also those inside strings. If that misleads it, the text will not parse. */
function endOfObject(text: string, start: number): number {
  let open = start;
  let close = start;
  do {
    open = text.indexOf("{", open + 1);
    close = text.indexOf("}", close + 1);
  } while (open !== -1 && open < close);
  return close + 1;
}
