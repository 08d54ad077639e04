/**
 * Lets long bodies through to the parser one at a time, and refuses those that have waited too long.
 *
 * Node accepts one connection in each turn of its loop. If each turn also parsed a body, an overload
 * would pile up unseen in the kernel, and callers would hang where they should get a 503.
 */
import { setImmediate } from "node:timers/promises";
import pLimit from "p-limit";
import { AppError } from "../../model/errors.ts";

const LONGEST_WAIT_MILLISECONDS = 3000;
const MOST_MILLISECONDS_FOR_ARRIVALS = 20;

export class ParseQueue {
  readonly #oneAtATime = pLimit(1);
  #hasNewConnection = false;

  noticeConnection(): void {
    this.#hasNewConnection = true;
  }

  wait(): Promise<void> {
    const deadline = performance.now() + LONGEST_WAIT_MILLISECONDS;
    return this.#oneAtATime(async () => {
      if (performance.now() > deadline) {
        throw new AppError(
          "unavailable",
          "The server is overloaded: it cannot read all that is sent",
        );
      }
      await this.#letRequestsArrive();
    });
  }

  async #letRequestsArrive(): Promise<void> {
    await setImmediate();
    const end = performance.now() + MOST_MILLISECONDS_FOR_ARRIVALS;
    while (this.#hasNewConnection && performance.now() < end) {
      this.#hasNewConnection = false;
      // A request shows one turn after its connection.
      await setImmediate();
      await setImmediate();
    }
  }
}
