/** An HTTP server on loopback that records the requests it receives. */
import { once } from "node:events";
import http from "node:http";
import https from "node:https";
import { text } from "node:stream/consumers";
import { onTestFinished } from "vitest";

/**
 * Set `status` to the response status, to "hang" for no response, or to a function of the request
 * that returns either. Set `reply` to the response body.
 */
export async function receiverForTest({ port = 0, tls } = {}) {
  const receiver = { requests: [], status: 200 };
  async function record(request, response) {
    const seen = { path: request.url, headers: request.headers, text: await text(request) };
    if (request.headers["content-type"] === "application/json") seen.body = JSON.parse(seen.text);
    seen.status =
      typeof receiver.status === "function" ? await receiver.status(seen) : receiver.status;
    receiver.requests.push(seen);
    const reply =
      typeof receiver.reply === "object" ? JSON.stringify(receiver.reply) : receiver.reply;
    if (seen.status !== "hang")
      response.writeHead(seen.status, { location: "/elsewhere" }).end(reply);
  }
  const server = tls ? https.createServer(tls, record) : http.createServer(record);
  await once(server.listen(port, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.closeAllConnections();
    server.close();
  });

  const host = `127.0.0.1:${server.address().port}`;
  return Object.assign(receiver, {
    host,
    url: `${tls ? "https" : "http"}://${host}`,
    accepted: () => receiver.requests.filter(({ status }) => status === 200),
  });
}

export const EVENTUALLY = { timeout: 20_000, interval: 25 };
