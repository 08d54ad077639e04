/** Opens the listening socket, and shuts it down without interrupting active requests. */
import { once } from "node:events";
import { createServer, type RequestListener, STATUS_CODES } from "node:http";
import type { AddressInfo } from "node:net";
import type { Duplex } from "node:stream";
import { codeOf, messageOf, misconfigured } from "../../model/errors.ts";
import type { Running } from "../../platform/repeat.ts";
import { errorBody } from "./errors.ts";

export interface HttpServer extends Running {
  url: string;
}

const MAX_HEADER_BYTES = 256 * 1024;
const SHUTDOWN_GRACE_MILLISECONDS = 30_000;

export async function listen(
  listener: RequestListener,
  host: string,
  port: number,
): Promise<HttpServer> {
  const options = { maxHeaderSize: MAX_HEADER_BYTES, keepAliveTimeout: 65_000 };
  const server = createServer(options, (request, response) => {
    // A client that is never idle would otherwise keep a closing server busy.
    if (!server.listening) response.setHeader("connection", "close");
    listener(request, response);
  });
  server.on("clientError", rejectMalformedRequest);
  try {
    await once(server.listen(port, host), "listening");
  } catch (error) {
    const isInUse = codeOf(error) === "EADDRINUSE";
    const reason = isInUse ? "the port is in use; choose another with --port" : messageOf(error);
    throw misconfigured(`Cannot listen on ${host}:${port}: ${reason}`);
  }

  const address = server.address() as AddressInfo;
  const urlHost = address.family === "IPv6" ? `[${address.address}]` : address.address;
  return {
    url: `http://${urlHost}:${address.port}`,
    async stop() {
      const closeIdle = setInterval(() => server.closeIdleConnections(), 50);
      const forceClose = setTimeout(
        () => server.closeAllConnections(),
        SHUTDOWN_GRACE_MILLISECONDS,
      );
      await once(server.close(), "close");
      clearInterval(closeIdle);
      clearTimeout(forceClose);
    },
  };
}

function rejectMalformedRequest(error: Error, socket: Duplex): void {
  const code = codeOf(error) ?? "";
  if (!code.startsWith("HPE_") || !socket.writable) {
    socket.destroy();
    return;
  }
  const [status, message] =
    code === "HPE_HEADER_OVERFLOW"
      ? [431, `URL and headers exceed ${MAX_HEADER_BYTES} bytes; send parameters as a body`]
      : [400, `The request is not valid HTTP: ${error.message}`];
  const body = errorBody(status, message);
  const head = [
    `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
    "content-type: application/json",
    `content-length: ${Buffer.byteLength(body)}`,
    "connection: close",
  ];
  socket.end(`${head.join("\r\n")}\r\n\r\n${body}`);
}
