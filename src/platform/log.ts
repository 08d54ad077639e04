import { destination, type Logger, pino, stdTimeFunctions } from "pino";
import pretty from "pino-pretty";

export type Log = Logger;

const STDERR = 2;

const BUFFERING = {
  // One system call per line would be a large part of the cost of a request.
  minLength: 8192,
  periodicFlush: 100,
  // If the log is not being read, lines beyond this many bytes are dropped instead of blocking.
  maxLength: 16 * 1024 * 1024,
};

/** Creates a logger that writes to stderr: readable text on a terminal, and JSON otherwise. */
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
