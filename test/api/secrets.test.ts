/** Checks that a rejected request's values reach its sender, but not the log. */
import { expect, test } from "vitest";
import { ofType, threshold } from "../support/alarms.ts";
import { gauge, q } from "../support/http.ts";
import { operationsOf } from "../support/operations.ts";
import { examplePrices } from "../support/prices.ts";
import { useServer } from "../support/server.ts";

const server = useServer({ options: examplePrices() });

const SECRET = "hunter2";
const URL_WITH_SECRET = `ftp://ann:${SECRET}@hooks.example/`;
const BROKEN_PROMQL_RULE = { query: `up{key='${SECRET}')`, threshold: 1 };

function linesWithSecret() {
  return server.logged.filter((line) => JSON.stringify(line).includes(SECRET));
}

test("no route logs a value from a body or a parameter that it rejects", async () => {
  let echoes = 0;
  for (const { method, path, parameters, bodySchema } of await operationsOf(server)) {
    const target = path.replace(/\{\w+\}/g, "x");
    const fields = Object.keys(bodySchema?.properties ?? {});
    const requests = [
      ...parameters.map(({ name }) => [`${target}?${name}=${SECRET}`]),
      ...fields.map((name) => [target, { body: { [name]: SECRET } }]),
      [target, { rawBody: `{"password": ${SECRET}}` }],
      [target, { body: SECRET }],
      [target, { body: { [SECRET]: 1 } }],
    ];
    for (const [url, options] of requests)
      if ((await server.request(method, url, options)).message?.includes(SECRET)) echoes++;
  }
  expect(linesWithSecret()).toEqual([]);
  expect(echoes).toBeGreaterThan(100);
});

test.each([
  ["an action", "/v2/alarms", threshold({}, { alarm_actions: [URL_WITH_SECRET] })],
  ["a broken action", "/v2/alarms", threshold({}, { ok_actions: [`http://ann:${SECRET}@[`] })],
  ["PromQL", "/v2/alarms", ofType("prometheus", BROKEN_PROMQL_RULE, { project_id: "red" })],
  ["a timestamp", "/v2/meters/m", [gauge("m", { timestamp: SECRET })]],
  ["metadata", "/v2/meters/m", [gauge("m", { resource_metadata: SECRET })]],
  ["a filter", "/v2/query/samples", { filter: `{"=": {"resource": ${SECRET}}}` }],
  ["a pattern", "/v2/query/samples", { filter: { "=~": { resource: `${SECRET}(` } } }],
  ["a term", `/v2/samples?${q([["metadata.key", "eq", SECRET, "integer"]])}`, undefined],
])("a secret in %s is not logged, but the kind of mistake is", async (_where, path, body) => {
  const response = await server.request(body ? "POST" : "GET", path, { body });
  expect(response.status).toBe(400);
  const requestId = response.headers["x-openstack-request-id"];
  const line = server.logged.find(({ request_id }) => request_id === requestId);
  expect(line.msg).toContain(`Request rejected: ${response.message.split(" ")[0].slice(0, 6)}`);
  expect(linesWithSecret()).toEqual([]);
});
