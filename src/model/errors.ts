import { Float, isJsonObject } from "./json.ts";

/** The closed set of ways in which an operation is refused. Anything else that is thrown is a bug. */
export type ErrorKind =
  /** The input is malformed, or past one of the limits. */
  | "invalid"
  /** The caller is unknown, or asks for what belongs to another project. */
  | "unauthorized"
  /** The caller is known, but lacks the role for this. */
  | "forbidden"
  /** There is no such thing, or the caller may not see it. */
  | "notFound"
  /** The path exists, but not for this method. */
  | "wrongMethod"
  /** It would clash with something that is stored. */
  | "conflict"
  /** The body is longer than the limit. */
  | "tooLarge"
  /** The body is not JSON. */
  | "wrongMediaType"
  /** The server is overloaded or its database is away. The same call may work later. */
  | "unavailable"
  /** A setting, a file or the machine is not as the operator needs to have it. */
  | "misconfigured";

/** A refusal whose message is meant for the user, and names the cause. */
export class AppError extends Error {
  readonly kind: ErrorKind;

  constructor(kind: ErrorKind, message: string, options?: ErrorOptions) {
    super(message, options);
    this.name = "Fault";
    this.kind = kind;
  }
}

export function invalid(message: string): AppError {
  return new AppError("invalid", message);
}

export function misconfigured(message: string): AppError {
  return new AppError("misconfigured", message);
}

export function isErrorKind(error: unknown, kind: ErrorKind): error is AppError {
  return error instanceof AppError && error.kind === kind;
}

export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return messageOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}

/** The `code` that Node and Postgres put on their errors. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error ? String(error.code) : undefined;
}

const MAX_QUOTE_LENGTH = 100;

/** A user's value as it may stand in a message: short, and on one line. */
export function quote(value: unknown): string {
  if (Array.isArray(value)) return value.length === 0 ? "an empty list" : "a list";
  if (isJsonObject(value)) return "an object";
  if (typeof value !== "string") return String(value instanceof Float ? value.value : value);
  const isLong = value.length > MAX_QUOTE_LENGTH;
  return JSON.stringify(isLong ? `${value.slice(0, MAX_QUOTE_LENGTH)}…` : value);
}
