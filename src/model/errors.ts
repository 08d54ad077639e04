import { Float, isJsonObject } from "./json.ts";

/** All the expected ways in which an operation can fail. Any other thrown error is a bug. */
export type ErrorKind =
  /** The input is malformed or exceeds a limit. */
  | "invalid"
  /** The client is not authenticated, or asks for another project's data. */
  | "unauthorized"
  /** The client is authenticated, but lacks the required role. */
  | "forbidden"
  /** The item does not exist, or the client may not see it. */
  | "notFound"
  /** The path exists, but not for this method. */
  | "wrongMethod"
  /** The request conflicts with stored data. */
  | "conflict"
  /** The body exceeds the size limit. */
  | "tooLarge"
  /** The body is not JSON. */
  | "wrongMediaType"
  /** The server is overloaded or its database is unreachable. A retry may succeed. */
  | "unavailable"
  /** The operator has to fix a setting, a file or the machine. */
  | "misconfigured";

/** An expected error, whose message is meant for the user and names the cause. */
export class AppError extends Error {
  readonly kind: ErrorKind;

  constructor(kind: ErrorKind, message: string, options?: ErrorOptions) {
    super(message, options);
    this.name = "AppError";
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

/** Returns the `code` that Node and Postgres put on their errors. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && "code" in error ? String(error.code) : undefined;
}

const MAX_QUOTE_LENGTH = 100;

/** Formats a user's value for an error message, so that it is short and on one line. */
export function quote(value: unknown): string {
  if (Array.isArray(value)) return value.length === 0 ? "an empty list" : "a list";
  if (isJsonObject(value)) return "an object";
  if (typeof value !== "string") return String(value instanceof Float ? value.value : value);
  const isLong = value.length > MAX_QUOTE_LENGTH;
  return JSON.stringify(isLong ? `${value.slice(0, MAX_QUOTE_LENGTH)}…` : value);
}
