/** This client alternates between the servers, and records responses that no fault can excuse. */
import { setTimeout } from "node:timers/promises";

export function createClient(servers) {
  const tally = { succeeded: 0, rejected: 0, cutOff: 0, slowest: 0 };
  const unexpected = [];
  let nextServer = 0;

  /** Returns undefined if the request fails, as after a 503 or when the server was killed. */
  async function tryOnce(method, path, body, accepted = [200, 201]) {
    const server = servers[nextServer++ % servers.length];
    const [epoch, startedAt] = [server.epoch, performance.now()];
    const response = await server.request(method, path, { body }).catch((error) => ({ error }));
    tally.slowest = Math.max(tally.slowest, performance.now() - startedAt);

    if (accepted.includes(response.status)) {
      tally.succeeded++;
      return response;
    }
    const wasKilled = epoch % 2 === 1 || epoch !== server.epoch;
    if (response.status === 503 && response.headers["retry-after"]) tally.rejected++;
    else if (response.error && wasKilled) tally.cutOff++;
    else
      unexpected.push(
        `${method} ${path}: ${response.error ?? `${response.status} ${response.text}`}`,
      );
    return undefined;
  }

  /** Retries until the request succeeds, so the request must be idempotent. */
  async function retryUntilAccepted(...call) {
    for (;;) {
      const response = await tryOnce(...call);
      if (response) return response;
      if (unexpected.length > 0) throw new Error(unexpected[0]);
      await setTimeout(100);
    }
  }
  return { tryOnce, retryUntilAccepted, tally, unexpected };
}
