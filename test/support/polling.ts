import { once } from "node:events";
import http from "node:http";
import { dirname } from "node:path";
import { pino } from "pino";
import { onTestFinished } from "vitest";
import { stringify } from "yaml";
import { stringifyJson } from "../../src/model/json.ts";
import { systemClock } from "../../src/platform/clock.ts";
import { pollOnce } from "../../src/polling/agent.ts";
import { toPlainSample } from "../../src/wire/published-samples.ts";
import { fileForTest } from "./files.ts";
import { settingsWith } from "./server.ts";

export function pollingFile(meters, more = {}) {
  return {
    "polling.cfg_file": fileForTest(
      "polling.yaml",
      stringify({ sources: [{ name: "s", interval: 600, meters, ...more }] }),
    ),
  };
}

export function definitionsDirectory(definitions) {
  const text = typeof definitions === "string" ? definitions : stringify(definitions);
  return { "DEFAULT.pollsters_definitions_dirs": dirname(fileForTest("own.yaml", text)) };
}

/** Runs one polling cycle. `brief` summarizes each sample as "meter resource volume". */
export async function poll(options) {
  const [samples, logged] = [[], []];
  const log = pino({}, { write: (line) => logged.push(JSON.parse(line).msg) });
  const accept = async (batch) =>
    void samples.push(...batch.map((sample) => JSON.parse(stringifyJson(toPlainSample(sample)))));
  const settings = settingsWith({ "DEFAULT.host": "node-1", ...options });
  const failed = await pollOnce(
    { settings, log, clock: systemClock, accept },
    new AbortController().signal,
  );
  const brief = samples
    .map(({ name, resource_id, volume }) => `${name} ${resource_id} ${volume}`)
    .sort();
  return { samples, brief, failed, logged };
}

/**
 * Starts a mock of Keystone and of the services in its catalog. `responses` maps a path and query
 * to `{ status, headers, body or text }`, or to a function that returns one for a request.
 * `{{base}}` in a response is replaced with the mock's URL.
 */
export async function cloudForTest({ catalog = {}, responses = {} }) {
  const requests = [];
  const server = http.createServer(async (request, response) => {
    const isLogin = request.url === "/keystone/v3/auth/tokens";
    if (!isLogin)
      requests.push({ path: request.url, method: request.method, headers: request.headers });
    const services = Object.entries(catalog).map(([type, url]) => ({
      type,
      endpoints: [{ interface: "public", url }],
    }));
    const login = {
      headers: { "x-subject-token": "ours" },
      body: { token: { expires_at: "2999-01-01T00:00:00Z", catalog: services } },
    };
    const found = isLogin ? login : (responses[request.url] ?? { status: 404 });
    const {
      status = 200,
      headers,
      body,
      text,
    } = typeof found === "function" ? await found(request) : found;
    response
      .writeHead(status, headers)
      .end((text ?? JSON.stringify(body ?? {})).replaceAll("{{base}}", url));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  const host = `127.0.0.1:${server.address().port}`;
  const url = `http://${host}`;
  const login = {
    "service_credentials.auth_url": `${url}/keystone`,
    "service_credentials.username": "u",
    "service_credentials.password": "p",
  };
  return { url, host, requests, login };
}
