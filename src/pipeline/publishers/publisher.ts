/** The interface that publishers implement, and the parser for publisher URLs. */
import { hash } from "node:crypto";
import type { Message } from "../../db/outbox/messages.ts";
import { invalid, quote } from "../../model/errors.ts";
import type { Event } from "../../model/event.ts";
import type { Sample } from "../../model/sample.ts";
import { parseBoolean, parseDecimal } from "../../model/text-values.ts";

/** Encodes samples and events as message payloads, and delivers one message at a time. */
export interface Transport {
  encodeSamples(samples: readonly Sample[]): string[];
  /** This is absent if the transport does not support events. */
  encodeEvents?: (events: readonly Event[]) => string[];
  deliver(message: Pick<Message, "id" | "payload">, signal?: AbortSignal): Promise<void>;
  /** The ingesting process delivers messages itself, and only failures go to the outbox. */
  isLocal?: boolean;
  /** Our own collector consumes and stores the messages that this transport sends. */
  loopsBack?: boolean;
  /** A suffix for the outbox queue's name, to separate publishers that have the same host. */
  queueSuffix?: string | undefined;
  /** Closes the transport's connection, if it keeps one open. */
  close?(): Promise<void>;
}

/**
 * A publisher's URL. Each `take` method reads an option and removes it from the query, so the
 * parameters that remain belong to the target. For example, after `take("timeout")` on
 * `http://host/in?timeout=3&site=a`, `remainingQuery` is `?site=a`.
 */
export class PublisherUrl {
  readonly scheme: string;
  /** The text between `://` and `?`. */
  readonly location: string;
  #parameters: string[];

  constructor(text: string) {
    const [, scheme = "", location = "", query = ""] =
      /^([^:?]*)(?::\/\/)?([^?]*)\??(.*)$/s.exec(text.trim()) ?? [];
    this.scheme = scheme.toLowerCase();
    this.location = location;
    this.#parameters = query.split("&").filter((parameter) => parameter !== "");
  }

  /** The query string, including its `?`, without the options that have been taken. */
  get remainingQuery(): string {
    return this.#parameters.length > 0 ? `?${this.#parameters.join("&")}` : "";
  }

  /** Removes options that Ceilometer accepts but that have no effect here. */
  ignore(...names: string[]): void {
    for (const name of names) this.take(name);
  }

  /** A name that identifies the target without revealing a password or a token. */
  get label(): string {
    const target =
      `${this.scheme}://${this.location.replace(/^((?:\w+:\/\/)?)[^/]*@/, "$1")}`.slice(0, 300);
    return this.remainingQuery
      ? `${target}?${hash("sha256", this.remainingQuery).slice(0, 8)}`
      : target;
  }

  take(name: string): string | undefined {
    const values = new URLSearchParams(this.remainingQuery).getAll(name);
    this.#parameters = this.#parameters.filter(
      (parameter) => !new URLSearchParams(parameter).has(name),
    );
    return values.at(-1);
  }

  /** An option without a value is true. */
  takeBoolean(name: string, fallback: boolean): boolean {
    const text = this.take(name);
    const value = text === undefined ? fallback : parseBoolean(text || "true");
    if (value === undefined) throw invalid(`${name} must be true or false, not ${quote(text)}`);
    return value;
  }

  takeNumber(name: string, fallback: number, min: number): number {
    const text = this.take(name);
    const number = text === undefined ? fallback : parseDecimal(text);
    if (number !== undefined && number >= min) return number;
    throw invalid(`${name} must be a number of at least ${min}, not ${quote(text)}`);
  }

  /** Throws if any parameter remains. Only HTTP-based publishers pass parameters to the target. */
  rejectUnknownOptions(known: string): void {
    const [unknown] = new URLSearchParams(this.remainingQuery).keys();
    if (unknown === undefined) return;
    throw invalid(`unknown option ${quote(unknown)} for ${this.scheme}://; it accepts ${known}`);
  }
}

/** Splits items into lists of at most `size`, to keep messages small enough for receivers. */
export function chunk<Item>(items: readonly Item[], size = 500): Item[][] {
  const count = Math.ceil(items.length / size);
  return Array.from({ length: count }, (_, index) => items.slice(index * size, (index + 1) * size));
}
