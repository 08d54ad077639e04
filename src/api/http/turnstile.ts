/**
 * Lets long bodies through to the parser one at a time, and refuses those that have waited too long.
 *
 * Node accepts one connection in each turn of its loop. If each turn also parsed a body, an overload
 * would pile up unseen in the kernel, and callers would hang where they should get a 503.
 */
import { setImmediate } from "node:timers/promises";
import { Fault } from "../../model/errors.ts";

const LONGEST_WAIT_MILLISECONDS = 3000;
/** A request shows one turn after its connection. */
const QUIET_TURNS = 2;
const MOST_TURNS_FOR_ARRIVALS = 64;

export class Turnstile {
  #line: Promise<unknown> = Promise.resolve();
  #quietTurns = 0;

  noticeRequest(): void {
    this.#quietTurns = 0;
  }

  pass(): Promise<void> {
    const deadline = performance.now() + LONGEST_WAIT_MILLISECONDS;
    const passing = this.#line.then(async () => {
      if (performance.now() > deadline) {
        throw new Fault("unavailable", "The server is overloaded: it cannot read all that is sent");
      }
      await this.#letRequestsArrive();
    });
    this.#line = passing.catch(() => {});
    return passing;
  }

  async #letRequestsArrive(): Promise<void> {
    this.#quietTurns = 0;
    for (let turn = 0; turn < MOST_TURNS_FOR_ARRIVALS; turn++) {
      await setImmediate();
      if (++this.#quietTurns > QUIET_TURNS) return;
    }
  }
}
