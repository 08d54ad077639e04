/** Reads an operator's YAML file so that every error can be reported with its file and line. */
import {
  type Alias,
  type Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
  type Node,
  parseDocument,
  visit,
} from "yaml";
import { type AppError, isErrorKind, messageOf, misconfigured, quote } from "../model/errors.ts";
import { isJsonObject } from "../model/json.ts";
import { parseBoolean, parseDecimal, parseInteger } from "../model/text-values.ts";
import { readTextFile } from "./text-file.ts";
import { pyYamlTags } from "./yaml-tags.ts";

interface Source {
  file: string;
  document: Document;
  aliasTargets: Map<Alias, Node | undefined>;
  lines: LineCounter;
}

const WHOLE_FILE = "the file";

export function readYamlFile(file: string): YamlValue {
  return parseYaml(readTextFile(file), file);
}

export function parseYaml(text: string, file: string): YamlValue {
  const lines = new LineCounter();
  const document = parseDocument(text, {
    lineCounter: lines,
    version: "1.1",
    customTags: pyYamlTags,
    prettyErrors: false,
    // PyYAML keeps the last of two duplicate keys, and operators' files rely on that.
    uniqueKeys: false,
  });
  // Warnings count as errors: YAML takes an unquoted `!name` for a tag, and would read it as empty.
  const [error] = [...document.errors, ...document.warnings];
  if (error) {
    const { line } = lines.linePos(error.pos[0]);
    throw misconfigured(
      `${file}:${line}: ${error.message}${hintFor(text.split("\n")[line - 1] ?? "")}`,
    );
  }
  try {
    const source = { file, document, lines, aliasTargets: resolveAliases(document) };
    const value: unknown = document.toJS({ maxAliasCount: -1 });
    return new YamlValue(value, WHOLE_FILE, document.contents, source);
  } catch (error) {
    throw misconfigured(`${file}: ${messageOf(error)}`);
  }
}

/** Resolves all aliases in one pass. The library would walk the whole document for each of them. */
function resolveAliases(document: Document): Source["aliasTargets"] {
  const anchors = new Map<string, Node>();
  const targets: Source["aliasTargets"] = new Map();
  visit(document, {
    Alias(_key, alias, ancestors) {
      if (ancestors.some((node) => isNode(node) && node.anchor === alias.source))
        throw new Error(`*${alias.source} is a circular reference`);
      targets.set(alias, anchors.get(alias.source));
    },
    Value(_key, node) {
      if (node.anchor) anchors.set(node.anchor, node);
    },
  });
  return targets;
}

const HINTS: [RegExp, string][] = [
  [/^ *\t/, "indent with spaces, not tabs"],
  [/\u00a0/, "the line contains a no-break space"],
  [/^```/, "remove the Markdown fence"],
  [/[-[,:] *[!*%]/, 'quote text that starts with !, * or %, as in "!cpu"'],
];

function hintFor(line: string): string {
  const hint = HINTS.find(([symptom]) => symptom.test(line))?.[1];
  return hint ? `; ${hint}` : "";
}

/** A value in a YAML file, together with its location for error messages. */
export class YamlValue {
  readonly value: unknown;
  readonly #label: string;
  /** The value's own node, or the nearest enclosing node if the value is absent. */
  readonly #node: unknown;
  readonly #source: Source;
  /** For a merged mapping: the mappings that its members come from, in order of precedence. */
  #parts: readonly YamlValue[] = [];

  constructor(value: unknown, label: string, node: unknown, source: Source) {
    this.value = value;
    this.#label = label;
    this.#node = node;
    this.#source = source;
  }

  /** The location as `file:line`. */
  get location(): string {
    const offset = isNode(this.#node) ? (this.#node.range?.[0] ?? 0) : 0;
    return `${this.#source.file}:${Math.max(1, this.#source.lines.linePos(offset).line)}`;
  }

  get isGiven(): boolean {
    return this.value !== undefined && this.value !== null;
  }

  error(message: string): AppError {
    return misconfigured(`${this.location}: ${message}`);
  }

  /** Returns the error for an invalid or missing value, as in `throw value.mustBe("a list")`. */
  mustBe(expected: string): AppError {
    const problem = this.#label === WHOLE_FILE ? "is empty" : "is missing";
    if (!this.isGiven) return this.error(`${this.#label} ${problem}; it must be ${expected}`);
    return this.error(`${this.#label} must be ${expected}, not ${quote(this.value)}`);
  }

  /** Returns a member of this mapping. Both the member and the mapping may be absent. */
  get(key: string): YamlValue {
    const part = this.#parts.find((each) => Object.hasOwn(each.#mapping(), key));
    if (part) return part.get(key);
    const mapping = this.isGiven ? this.#mapping() : {};
    const value = Object.hasOwn(mapping, key) ? mapping[key] : undefined;
    return new YamlValue(value, key, this.#childNode(key), this.#source);
  }

  /** Returns an absent value with the same location. */
  asAbsent(): YamlValue {
    return new YamlValue(undefined, this.#label, this.#node, this.#source);
  }

  /** Merges two mappings. Each member keeps its own line for error messages. */
  withDefaults(defaults: YamlValue): YamlValue {
    const value = { ...defaults.#mapping(), ...this.#mapping() };
    const merged = new YamlValue(value, this.#label, this.#node, this.#source);
    merged.#parts = [this, defaults];
    return merged;
  }

  entries(): [string, YamlValue][] {
    return Object.keys(this.#mapping()).map((key) => [key, this.get(key)]);
  }

  /** Like `entries`, but the key `007` stays `007`, and an absent mapping has no entries. */
  entriesAsWritten(): [string, YamlValue][] {
    if (!this.isGiven) return [];
    const node = this.#resolve(this.#node);
    const keys = (isMap(node) ? node.items : []).map(({ key }) => key).filter(isScalar);
    return this.entries().map(([key, member]) => [
      keys.find((each) => String(each) === key)?.source ?? key,
      member,
    ]);
  }

  orEmptyMapping(): YamlValue {
    return this.isGiven ? this : new YamlValue({}, this.#label, this.#node, this.#source);
  }

  /** Rejects a key that any mapping in the file has twice. YAML would keep only the last value. */
  rejectRepeatedKeys(): this {
    visit(this.#source.document, {
      Map: (_key, { items }) => {
        const seen = new Set<string>();
        for (const { key } of items) {
          const location = new YamlValue(undefined, "", key, this.#source);
          if (seen.has(String(key))) throw location.error(`${quote(String(key))} is given twice`);
          seen.add(String(key));
        }
      },
    });
    return this;
  }

  /** Returns the mapping under `key` with typed keys, so that `3` and `"3"` are different. */
  typedMapping(key: string): Map<unknown, unknown> {
    if (this.get(key).isGiven) this.get(key).entries();
    const whole: unknown =
      isNode(this.#node) &&
      this.#node.toJS(this.#source.document, { mapAsMap: true, maxAliasCount: -1 });
    const mapping: unknown = whole instanceof Map && whole.get(key);
    return mapping instanceof Map ? mapping : new Map();
  }

  /** Rejects a mapping that has any other key, which is most likely a typo. */
  allowOnly(keys: readonly string[]): this {
    for (const [key, member] of this.entries()) {
      if (keys.includes(key)) continue;
      // In `{ price: 0,03 }`, YAML takes the comma for the start of another key.
      const hint = /^\d+%?$/.test(key) ? "; write a number with a decimal point, not a comma" : "";
      throw member.error(`unknown key ${quote(key)}; expected one of ${keys.join(", ")}${hint}`);
    }
    return this;
  }

  items(): YamlValue[] {
    if (!Array.isArray(this.value)) throw this.mustBe("a list");
    const label = `an item of ${this.#label}`;
    return this.value.map(
      (item, index) => new YamlValue(item, label, this.#childNode(index), this.#source),
    );
  }

  /**
   * Returns the items of a list. A single value counts as one item, and an absent value as none.
   */
  oneOrMany(): YamlValue[] {
    if (!this.isGiven) return [];
    return Array.isArray(this.value) ? this.items() : [this];
  }

  /** Returns the text as it was written, even if it looks like a number: `007` stays `007`. */
  text(): string {
    if (typeof this.value === "string") return this.value;
    if (!this.isGiven || typeof this.value === "object") throw this.mustBe("text");
    const node = this.#resolve(this.#node);
    return (isScalar(node) && node.source) || String(this.value);
  }

  optionalText(): string | undefined {
    return this.isGiven ? this.text() : undefined;
  }

  number(): number {
    const number = typeof this.value === "string" ? parseDecimal(this.value) : this.value;
    if (typeof number !== "number" || !Number.isFinite(number)) throw this.mustBe("a number");
    return number;
  }

  /** @param fallback is returned if the value is absent */
  integer(fallback?: number, min = Number.MIN_SAFE_INTEGER): number {
    if (!this.isGiven && fallback !== undefined) return fallback;
    const number = Number(parseInteger(String(this.value)));
    if (Number.isSafeInteger(number) && number >= min) return number;
    throw this.mustBe(
      min > Number.MIN_SAFE_INTEGER ? `a whole number of at least ${min}` : "a whole number",
    );
  }

  /** Also accepts words such as `yes` and `off`, as PyYAML does. */
  boolean(fallback: boolean): boolean {
    const parsed = this.isGiven ? parseBoolean(String(this.value)) : fallback;
    if (parsed === undefined) throw this.mustBe("true or false");
    return parsed;
  }

  /** Matches one of the words, ignoring letter case. */
  oneOf<const Word extends string>(words: readonly Word[], fallback?: Word): Word {
    const given = this.isGiven ? String(this.value).toLowerCase() : fallback;
    const word = words.find((known) => known === given);
    if (word === undefined) throw this.mustBe(`one of ${words.join(", ")}`);
    return word;
  }

  /** Runs another parser on the text, and adds this value's location to that parser's errors. */
  parsed<Result>(parse: (text: string) => Result): Result {
    const text = this.text();
    try {
      return parse(text);
    } catch (error) {
      throw isErrorKind(error, "invalid") ? this.error(error.message) : error;
    }
  }

  #mapping(): Record<string, unknown> {
    if (!isJsonObject(this.value)) throw this.mustBe("a mapping of keys to values");
    return this.value;
  }

  #childNode(key: string | number): unknown {
    const node = this.#resolve(this.#node);
    return (isSeq(node) ? node.items[Number(key)] : this.#memberNode(node, key)) ?? this.#node;
  }

  /** Also looks in the mappings that `<<` merges in. */
  #memberNode(mapping: unknown, key: string | number): unknown {
    const pairs = isMap(mapping) ? mapping.items : [];
    const own = pairs.findLast((pair) => String(pair.key) === key);
    if (own) return own.value;
    return pairs
      .filter((pair) => isScalar(pair.key) && pair.key.source === "<<")
      .flatMap(({ value }) => (isSeq(value) ? value.items : [value]))
      .map((merged) => this.#memberNode(this.#resolve(merged), key))
      .find(Boolean);
  }

  #resolve(node: unknown): unknown {
    return isAlias(node) ? this.#source.aliasTargets.get(node) : node;
  }
}
