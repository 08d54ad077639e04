/** The kinds of value that an option can have. */
import { isIP, isIPv4 } from "node:net";
import { resolve } from "node:path";
import ipaddr from "ipaddr.js";
import { parseBoolean, parseInteger } from "../model/text-values.ts";
import { readTextFile } from "./text-file.ts";

export interface OptionType<Value> {
  /** Completes "must be …". */
  expected: string;
  /** Undefined refuses the text. A relative path starts at `directory`. */
  parse(text: string, directory: string): Value | undefined;
  /** The text may hold a password, so no message repeats it. */
  secret?: boolean;
  /** An empty value stands for itself, and not for the default. */
  mayBeEmpty?: boolean;
  /** Every line that gives the option adds to it, within the last file that has any. */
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

/** Items stand on repeated lines, or between commas. */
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

/** For items that may hold commas themselves. */
export function linesOf<Item>(type: OptionType<Item>): OptionType<Item[]> {
  return { ...listOf(type, /\n/), secret: type.secret };
}

/** Its value is the file's text, so that a bad file stops start-up and not a later call. */
export const pemFile: OptionType<string> = {
  expected: "a readable file in PEM form",
  parse(value, directory) {
    try {
      const content = readTextFile(resolve(directory, value));
      return content.includes("-----BEGIN ") ? content : undefined;
    } catch {
      return undefined;
    }
  },
};

/** Without a trailing slash, so that a path can be appended. */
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

/** SQLAlchemy's form names a Python driver after a `+`, which is dropped. */
export const postgresUrl: OptionType<string> = {
  expected: "a Postgres URL such as postgresql://user:password@host/database",
  secret: true,
  parse: (value) =>
    POSTGRES_SCHEME.test(value) ? value.replace(POSTGRES_SCHEME, "postgres://") : undefined,
};

/** Seconds, up to a day. */
export const interval = integer(1, 86_400);
