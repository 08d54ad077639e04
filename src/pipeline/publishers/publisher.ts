/** What every publisher is, and the URL that describes one. */
import { hash } from "node:crypto";
import type { Message } from "../../db/outbox/messages.ts";
import { invalid, quote } from "../../model/errors.ts";
import type { Event } from "../../model/event.ts";
import type { Sample } from "../../model/sample.ts";
import { parseBoolean, parseDecimal } from "../../model/text-values.ts";

/** Turns items into the payloads of messages, and sends one such message. */
export interface Transport {
  encodeSamples(samples: readonly Sample[]): string[];
  /** Absent if it cannot carry events. */
  encodeEvents?: (events: readonly Event[]) => string[];
  deliver(message: Pick<Message, "id" | "payload">, signal?: AbortSignal): Promise<void>;
  /** The process that took the data in delivers it. The outbox gets only what that fails on. */
  isLocal?: boolean;
  /** Our own listener takes what it sends, and stores it. */
  loopsBack?: boolean;
  /** Tells it from a publisher with the same host, which then has a queue of its own. */
  queueSuffix?: string | undefined;
  /** Ends a connection that it keeps. */
  close?(): Promise<void>;
}

/** A publisher's URL. Its options are taken out of it one by one; what is left is the target's own. */
export class PublisherUrl {
  readonly scheme: string;
  /** All between `://` and `?`. */
  readonly location: string;
  #parameters: string[];

  constructor(text: string) {
    const [, scheme = "", location = "", query = ""] =
      /^([^:?]*)(?::\/\/)?([^?]*)\??(.*)$/s.exec(text.trim()) ?? [];
    this.scheme = scheme.toLowerCase();
    this.location = location;
    this.#parameters = query.split("&").filter((parameter) => parameter !== "");
  }

  /** The query without the options that have been taken, with its `?`. */
  get rest(): string {
    return this.#parameters.length > 0 ? `?${this.#parameters.join("&")}` : "";
  }

  /** Takes options that are known, and have no effect here. */
  ignore(...names: string[]): void {
    for (const name of names) this.take(name);
  }

  /** Tells targets apart without giving away a password or a token. */
  get label(): string {
    const place = `${this.scheme}://${this.location.replace(/^((?:\w+:\/\/)?)[^/]*@/, "$1")}`.slice(
      0,
      300,
    );
    return this.rest ? `${place}?${hash("sha256", this.rest).slice(0, 8)}` : place;
  }

  take(name: string): string | undefined {
    const values = new URLSearchParams(this.rest).getAll(name);
    this.#parameters = this.#parameters.filter(
      (parameter) => !new URLSearchParams(parameter).has(name),
    );
    return values.at(-1);
  }

  /** An option without a value is true. */
  takeBoolean(name: string, fallback: boolean): boolean {
    const text = this.take(name);
    const truth = text === undefined ? fallback : parseBoolean(text || "true");
    if (truth === undefined) throw invalid(`${name} must be true or false, not ${quote(text)}`);
    return truth;
  }

  takeNumber(name: string, fallback: number, least: number): number {
    const text = this.take(name);
    const number = text === undefined ? fallback : parseDecimal(text);
    if (number !== undefined && number >= least) return number;
    throw invalid(`${name} must be a number of at least ${least}, not ${quote(text)}`);
  }

  /** For schemes whose target has no parameters of its own. */
  rejectUnknownOptions(known: string): void {
    const [unknown] = new URLSearchParams(this.rest).keys();
    if (unknown === undefined) return;
    throw invalid(`${this.scheme}:// has no option ${quote(unknown)}; it takes ${known}`);
  }
}

/** Keeps any one message to a size that receivers accept. */
export function chunk<Item>(items: readonly Item[], size = 500): Item[][] {
  const count = Math.ceil(items.length / size);
  return Array.from({ length: count }, (_, piece) => items.slice(piece * size, (piece + 1) * size));
}
