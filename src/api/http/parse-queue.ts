/**
 * Passes long request bodies to the parser one at a time, and rejects those that wait too long.
 *
 * Node accepts one connection per iteration of its event loop. If every iteration also parsed a
 * body, connections would pile up in the kernel's backlog during an overload. The server would not
 * see them, and clients would hang instead of getting a 503. So before each body is parsed, the
 * queue lets the event loop accept the waiting connections.
 */
import { setImmediate } from "node:timers/promises";
import pLimit from "p-limit";
import { AppError } from "../../model/errors.ts";

const MAX_WAIT_MILLISECONDS = 3000;
const MAX_ACCEPT_MILLISECONDS = 20;

export class ParseQueue {
  readonly #oneAtATime = pLimit(1);
  #hasNewConnection = false;

  recordConnection(): void {
    this.#hasNewConnection = true;
  }

  wait(): Promise<void> {
    const deadline = performance.now() + MAX_WAIT_MILLISECONDS;
    return this.#oneAtATime(async () => {
      if (performance.now() > deadline) {
        throw new AppError(
          "unavailable",
          "The server is overloaded: too many request bodies are waiting to be parsed",
        );
      }
      await this.#acceptWaitingConnections();
    });
  }

  async #acceptWaitingConnections(): Promise<void> {
    await setImmediate();
    const end = performance.now() + MAX_ACCEPT_MILLISECONDS;
    while (this.#hasNewConnection && performance.now() < end) {
      this.#hasNewConnection = false;
      // A request becomes readable one event loop iteration after its connection is accepted.
      await setImmediate();
      await setImmediate();
    }
  }
}
