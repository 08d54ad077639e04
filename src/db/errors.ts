/** Translates expected Postgres failures into an `AppError` that a user can act on. */
import { PostgresError } from "postgres";
import { AppError, codeOf, invalid, messageOf } from "../model/errors.ts";

export const SQLSTATE = {
  numberOutOfRange: "22003",
  badRegularExpression: "2201B",
  uniqueViolation: "23505",
  checkViolation: "23514",
  exclusionViolation: "23P01",
  serializationFailure: "40001",
  deadlock: "40P01",
  lockNotAvailable: "55P03",
  cancelled: "57014",
} as const;

const TOO_COMPLEX = ["54001", "54011", "MAX_PARAMETERS_EXCEEDED"];

/** Matches connection errors, lack of resources, shutdowns, I/O errors and a read-only standby. */
const SERVER_UNAVAILABLE = /^(?:08...|53...|57P0.|58...|25006)$/;
const SOCKET_FAILED = /^(?:E(?!RR_)[A-Z_]{4,}|CONNECT\w+)$/;

/** Citus copies inserted rows to its workers, and reports their errors without the SQLSTATE. */
export function mayBeUniqueViolation(error: unknown): boolean {
  if (!(error instanceof PostgresError)) return false;
  return error.code === SQLSTATE.uniqueViolation || error.routine === "ReportCopyError";
}

export function translateDatabaseError(error: unknown): unknown {
  const code = codeOf(error) ?? "";
  if (code === SQLSTATE.badRegularExpression) return invalid(`=~ has an ${messageOf(error)}`);
  if (TOO_COMPLEX.includes(code)) return invalid("The query is too complex for the database");
  if (code === SQLSTATE.cancelled) {
    return invalid("The query timed out ([limits] query_seconds); narrow it");
  }
  if (code === "QUEUE_TIMEOUT") {
    return new AppError(
      "unavailable",
      "The server is overloaded: timed out waiting for a database connection",
    );
  }
  if (code === "QUERY_TIMEOUT") {
    return new AppError("unavailable", "The database did not respond in time", { cause: error });
  }
  const endsSession = error instanceof PostgresError && error.severity === "FATAL";
  if (endsSession || SERVER_UNAVAILABLE.test(code) || SOCKET_FAILED.test(code)) {
    return new AppError("unavailable", `The database is not available (${code})`, { cause: error });
  }
  return error;
}
