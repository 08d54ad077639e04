/** This module is the only place where an error is converted to an HTTP status and body. */
import type { ServerResponse } from "node:http";
import { AppError, type ErrorKind, messageOf } from "../../model/errors.ts";
import { NULLABLE_STRING, named, record, STRING } from "./response-schema.ts";
import { sendText } from "./send.ts";

const STATUSES: Record<ErrorKind, number> = {
  invalid: 400,
  unauthorized: 401,
  forbidden: 403,
  notFound: 404,
  wrongMethod: 405,
  conflict: 409,
  tooLarge: 413,
  wrongMediaType: 415,
  misconfigured: 500,
  unavailable: 503,
};

const RETRY_AFTER_SECONDS = 1;

export function statusOf(error: unknown): number {
  return error instanceof AppError ? STATUSES[error.kind] : 500;
}

/** In a message, a value from the request follows a quotation mark, a colon or the word "not". */
const FROM_FIRST_VALUE = /(?:["`]|(?<!\w)'|: |, not ).*/s;

/**
 * Shortens a message about a client's mistake, so that it repeats nothing from the request. A
 * rejected value may be a password, or a URL with credentials.
 */
export function loggableMessage(error: unknown): string {
  const message = messageOf(error);
  if (statusOf(error) >= 500) return message;
  const [removed] = FROM_FIRST_VALUE.exec(message) ?? [];
  return removed ? `${message.slice(0, -removed.length).trimEnd()} …` : message;
}

export const ERROR_BODY = named(
  "Error",
  record({
    error_message: record({ faultcode: STRING, faultstring: STRING, debuginfo: NULLABLE_STRING }),
  }),
);

export function errorBody(status: number, message: string): string {
  const faultcode = status >= 500 ? "Server" : "Client";
  return JSON.stringify({ error_message: { faultcode, faultstring: message, debuginfo: null } });
}

export function sendError(response: ServerResponse, error: unknown, requestId: string): void {
  if (response.headersSent) {
    response.destroy();
    return;
  }
  const status = statusOf(error);
  const message =
    error instanceof AppError && status !== 500
      ? error.message
      : `Internal server error; search the server log for ${requestId}`;
  if (status === 503) response.setHeader("retry-after", RETRY_AFTER_SECONDS);
  sendText(response, status, "application/json", errorBody(status, message));
}
