/** The types that an option's value can have, each with its parser. */
import { isIP, isIPv4 } from "node:net";
import { resolve } from "node:path";
import ipaddr from "ipaddr.js";
import { parseBoolean, parseInteger } from "../model/text-values.ts";
import { readTextFile } from "./text-file.ts";

export interface OptionType<Value> {
  /** Describes valid values. Error messages put it after "must be". */
  expected: string;
  /** Returns undefined if the text is invalid. Relative paths are resolved against `directory`. */
  parse(text: string, directory: string): Value | undefined;
  /** The value may contain a password, so error messages must not repeat it. */
  secret?: boolean;
  /** An empty value is kept as it is, instead of selecting the default. */
  mayBeEmpty?: boolean;
  /** The option may be repeated. All its lines in the last file that sets it are combined. */
  repeatable?: boolean;
}

export const text: OptionType<string> = { expected: "text", parse: (value) => value };

export const secret: OptionType<string> = { ...text, secret: true, mayBeEmpty: true };

export const boolean: OptionType<boolean> = { expected: "true or false", parse: parseBoolean };

export const path: OptionType<string> = {
  expected: "a path",
  parse: (value, directory) => resolve(directory, value),
};

export function integer(min: number, max = 2 ** 31 - 1): OptionType<number> {
  return {
    expected: `a whole number from ${min} to ${max}`,
    parse(value) {
      const number = Number(parseInteger(value));
      return number >= min && number <= max ? number : undefined;
    },
  };
}

export function oneOf<const Word extends string>(...words: Word[]): OptionType<Word> {
  return {
    expected: `one of ${words.join(", ")}`,
    parse: (value) => words.find((word) => word === value.toLowerCase()),
  };
}

/** A list whose items are on repeated lines or separated by commas. */
export function listOf<Item>(type: OptionType<Item>, separator = /[,\n]/): OptionType<Item[]> {
  return {
    expected: `a list, each item ${type.expected}`,
    repeatable: true,
    parse(value, directory) {
      const texts = value.split(separator).filter((item) => item.trim() !== "");
      const items = texts.map((item) => type.parse(item.trim(), directory));
      return items.every((item) => item !== undefined) ? items : undefined;
    },
  };
}

/** A list with one item per line, for items that may contain commas. */
export function linesOf<Item>(type: OptionType<Item>): OptionType<Item[]> {
  return { ...listOf(type, /\n/), secret: type.secret };
}

/**
 * The value is the file's content, so that a bad file fails at start-up instead of on first use.
 */
export const pemFile: OptionType<string> = {
  expected: "a readable file in PEM format",
  parse(value, directory) {
    try {
      const content = readTextFile(resolve(directory, value));
      return content.includes("-----BEGIN ") ? content : undefined;
    } catch {
      return undefined;
    }
  },
};

/** The value has no trailing slash, so that a path can be appended. */
export const httpUrl: OptionType<string> = {
  expected: "an http:// or https:// URL",
  parse(value) {
    if (!/^https?:\/\//i.test(value) || !URL.canParse(value)) return undefined;
    return new URL(value).href.replace(/\/+$/, "");
  },
};

export type Network = ReturnType<typeof ipaddr.parseCIDR>;

export const network: OptionType<Network> = {
  expected: "an address, or a network such as 10.0.0.0/8",
  parse(value) {
    const cidr = value.includes("/") ? value : `${value}/${isIPv4(value) ? 32 : 128}`;
    const [address = ""] = cidr.split("/");
    return isIP(address) && ipaddr.isValidCIDR(cidr) ? ipaddr.parseCIDR(cidr) : undefined;
  },
};

const POSTGRES_SCHEME = /^postgres(?:ql)?(?:\+\w+)?:\/\//i;

/** SQLAlchemy URLs name a Python driver after a `+`. That part is dropped. */
export const postgresUrl: OptionType<string> = {
  expected: "a Postgres URL such as postgresql://user:password@host/database",
  secret: true,
  parse: (value) =>
    POSTGRES_SCHEME.test(value) ? value.replace(POSTGRES_SCHEME, "postgres://") : undefined,
};

/** A number of seconds, up to one day. */
export const interval = integer(1, 86_400);
