/** Reads an operator's YAML so that every mistake can be reported with its file and line. */
import {
  type Document,
  isAlias,
  isMap,
  isNode,
  isScalar,
  isSeq,
  LineCounter,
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
    // Python takes the last of two equal keys, and operators' files rely on it.
    uniqueKeys: false,
  });
  // An unquoted `!name` is a tag to YAML, and would silently read as nothing.
  const [error] = [...document.errors, ...document.warnings];
  if (error) {
    const { line } = lines.linePos(error.pos[0]);
    throw misconfigured(
      `${file}:${line}: ${error.message}${hintFor(text.split("\n")[line - 1] ?? "")}`,
    );
  }
  try {
    visit(document, {
      Alias(_key, { source }, ancestors) {
        if (ancestors.some((node) => isNode(node) && node.anchor === source))
          throw new Error(`*${source} stands inside what it refers to`);
      },
    });
    const value: unknown = document.toJS({ maxAliasCount: -1 });
    return new YamlValue(value, WHOLE_FILE, document.contents, { file, document, lines });
  } catch (error) {
    throw misconfigured(`${file}: ${messageOf(error)}`);
  }
}

const HINTS: [RegExp, string][] = [
  [/^ *\t/, "indent with spaces, not tabs"],
  [/\u00a0/, "the line holds a no-break space"],
  [/^```/, "remove the Markdown fence"],
  [/[-[,:] *[!*%]/, 'quote text that starts with !, * or %, as in "!cpu"'],
];

function hintFor(line: string): string {
  const hint = HINTS.find(([symptom]) => symptom.test(line))?.[1];
  return hint ? `; ${hint}` : "";
}

/** A value in a YAML file, which knows where it stands. */
export class YamlValue {
  readonly value: unknown;
  readonly #label: string;
  /** The value's own node, or the nearest one around it if it is absent or was merged in. */
  readonly #node: unknown;
  readonly #source: Source;

  constructor(value: unknown, label: string, node: unknown, source: Source) {
    this.value = value;
    this.#label = label;
    this.#node = node;
    this.#source = source;
  }

  /** `file:line` */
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

  /** @param expected completes "must be …" */
  mustBe(expected: string): AppError {
    const lack = this.#label === WHOLE_FILE ? "is empty" : "is missing";
    if (!this.isGiven) return this.error(`${this.#label} ${lack}; it must be ${expected}`);
    return this.error(`${this.#label} must be ${expected}, not ${quote(this.value)}`);
  }

  /** The member of a mapping. It may be absent, and so may the mapping. */
  get(key: string): YamlValue {
    const mapping = this.isGiven ? this.#mapping() : {};
    const value = Object.hasOwn(mapping, key) ? mapping[key] : undefined;
    return new YamlValue(value, key, this.#childNode(key), this.#source);
  }

  /** An absent value at the same place. */
  asAbsent(): YamlValue {
    return new YamlValue(undefined, this.#label, this.#node, this.#source);
  }

  entries(): [string, YamlValue][] {
    return Object.keys(this.#mapping()).map((key) => [key, this.get(key)]);
  }

  /** The mapping under that key, with `3` and `"3"` as different keys. */
  typedMapping(key: string): Map<unknown, unknown> {
    if (this.get(key).isGiven) this.get(key).entries();
    const whole: unknown =
      isNode(this.#node) &&
      this.#node.toJS(this.#source.document, { mapAsMap: true, maxAliasCount: -1 });
    const mapping: unknown = whole instanceof Map && whole.get(key);
    return mapping instanceof Map ? mapping : new Map();
  }

  /** Refuses a mapping with other keys, which are most likely misspelt. */
  allowOnly(keys: readonly string[]): this {
    for (const [key, member] of this.entries()) {
      if (keys.includes(key)) continue;
      throw member.error(`${quote(key)} is unknown here; use ${keys.join(", ")}`);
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

  /** The items of a list, where a lone value counts as a list of one, and nothing as empty. */
  oneOrMany(): YamlValue[] {
    if (!this.isGiven) return [];
    return Array.isArray(this.value) ? this.items() : [this];
  }

  /** Text, as it was written even if it looks like a number: `007` stays `007`. */
  text(): string {
    if (typeof this.value === "string") return this.value;
    if (!this.isGiven || typeof this.value === "object") throw this.mustBe("text");
    return (isScalar(this.#node) && this.#node.source) || String(this.value);
  }

  optionalText(): string | undefined {
    return this.isGiven ? this.text() : undefined;
  }

  number(): number {
    const number = typeof this.value === "string" ? parseDecimal(this.value) : this.value;
    if (typeof number !== "number" || !Number.isFinite(number)) throw this.mustBe("a number");
    return number;
  }

  /** @param fallback for when it is absent */
  integer(fallback?: number, min = Number.MIN_SAFE_INTEGER): number {
    if (!this.isGiven && fallback !== undefined) return fallback;
    const number = Number(parseInteger(String(this.value)));
    if (Number.isSafeInteger(number) && number >= min) return number;
    throw this.mustBe(
      min > Number.MIN_SAFE_INTEGER ? `a whole number from ${min}` : "a whole number",
    );
  }

  /** Also `yes` and `off`, as in the YAML that Python reads. */
  boolean(fallback: boolean): boolean {
    const truth = this.isGiven ? parseBoolean(String(this.value)) : fallback;
    if (truth === undefined) throw this.mustBe("true or false");
    return truth;
  }

  /** In any letter case. */
  oneOf<const Word extends string>(words: readonly Word[], fallback?: Word): Word {
    const given = this.isGiven ? String(this.value).toLowerCase() : fallback;
    const word = words.find((known) => known === given);
    if (word === undefined) throw this.mustBe(`one of ${words.join(", ")}`);
    return word;
  }

  /** Reads its text in some other language, and puts its place on that language's complaints. */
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
    const node = isAlias(this.#node) ? this.#node.resolve(this.#source.document) : this.#node;
    if (isSeq(node)) return node.items[Number(key)] ?? this.#node;
    const pairs = isMap(node) ? node.items : [];
    return pairs.findLast((pair) => String(pair.key) === key)?.value ?? this.#node;
  }
}
