/** Calls the two servers in turn, and keeps every answer that no fault may cause. */
import { setTimeout } from "node:timers/promises";

export function callerOf(servers) {
  const tally = { answered: 0, refused: 0, cutOff: 0, slowest: 0 };
  const wrongs = [];
  let turn = 0;

  /** Undefined after a 503, or if the server was killed. */
  async function tryOnce(method, path, body, accepted = [200, 201]) {
    const server = servers[turn++ % servers.length];
    const [epoch, began] = [server.epoch, performance.now()];
    const answer = await server.request(method, path, { body }).catch((error) => ({ error }));
    tally.slowest = Math.max(tally.slowest, performance.now() - began);

    if (accepted.includes(answer.status)) {
      tally.answered++;
      return answer;
    }
    const wasKilled = epoch % 2 === 1 || epoch !== server.epoch;
    if (answer.status === 503 && answer.headers["retry-after"]) tally.refused++;
    else if (answer.error && wasKilled) tally.cutOff++;
    else wrongs.push(`${method} ${path}: ${answer.error ?? `${answer.status} ${answer.text}`}`);
    return undefined;
  }

  /** For what is safe to send again. */
  async function insist(...call) {
    for (;;) {
      const answer = await tryOnce(...call);
      if (answer) return answer;
      if (wrongs.length > 0) throw new Error(wrongs[0]);
      await setTimeout(100);
    }
  }
  return { tryOnce, insist, tally, wrongs };
}
