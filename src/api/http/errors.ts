/** The one place where a failure becomes a status and a body. */
import type { ServerResponse } from "node:http";
import { AppError, type ErrorKind } from "../../model/errors.ts";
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

const SECONDS_UNTIL_RETRY = 1;

export function statusOf(error: unknown): number {
  return error instanceof AppError ? STATUSES[error.kind] : 500;
}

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
      : `The server failed; its log has the cause under ${requestId}`;
  if (status === 503) response.setHeader("retry-after", SECONDS_UNTIL_RETRY);
  sendText(response, status, "application/json", errorBody(status, message));
}
