import { destination, type Logger, pino, stdTimeFunctions } from "pino";
import pretty from "pino-pretty";

export type Log = Logger;

const STDERR = 2;

const BUFFERING = {
  // A system call for each line would be a good part of the cost of a request.
  minLength: 8192,
  periodicFlush: 100,
  // If nobody reads the log, lines past this many bytes are dropped and the server goes on.
  maxLength: 16 * 1024 * 1024,
};

/** Logs to stderr: readable on a terminal, JSON anywhere else. */
export function createLog(debug: boolean): Log {
  const options = {
    level: debug ? "debug" : "info",
    base: { pid: process.pid },
    timestamp: stdTimeFunctions.isoTime,
    formatters: { level: (level: string) => ({ level }) },
  };
  const stream = process.stderr.isTTY
    ? pretty({ destination: STDERR, sync: true, singleLine: true, ignore: "pid" })
    : destination({ dest: STDERR, sync: false, ...BUFFERING });
  return pino(options, stream);
}
