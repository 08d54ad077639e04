import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { stringify } from "yaml";
import { directoryForTest, fileForTest } from "../support/files.ts";
import { pipelineOptions } from "../support/pipelines.ts";
import { cloudForTest, definitionsDirectory, poll, pollingFile } from "../support/polling.ts";
import { launch, runCommand } from "../support/process.ts";
import { EVENTUALLY, receiverForTest } from "../support/receiver.ts";
import { serverForTest, startServer } from "../support/server.ts";

const definition = (name, more) => ({
  name,
  sample_type: "cumulative",
  unit: "x",
  endpoint_type: "x",
  url_path: "things",
  value_attribute: "v",
  ...more,
});
const asEnvironment = (options) =>
  Object.fromEntries(
    Object.entries(options).map(([key, value]) => [
      `OS_${key.replace(".", "__").toUpperCase()}`,
      value,
    ]),
  );
const thing = (id) => ({ body: [{ id, v: 1 }] });

test("central agents share the resources, poll none twice, and take over from a stopped agent", async () => {
  const ids = Array.from({ length: 24 }, (_, n) => `r${n}`);
  const cloud = await cloudForTest({
    responses: Object.fromEntries(ids.map((id) => [`/${id}/things`, thing(id)])),
  });
  const options = {
    ...cloud.login,
    ...definitionsDirectory([definition("m")]),
    ...pollingFile(["m"], { interval: 2, resources: ids.map((id) => `${cloud.url}/${id}/`) }),
  };
  const start = (source) => ({
    roles: ["api", "poller"],
    options: { ...options, "DEFAULT.sample_source": source },
  });
  const first = await serverForTest(start("first"));
  const second = await startServer({ ...start("second"), sharing: first });

  /** Lists the agents that took part in each complete cycle. */
  const cycles = async () =>
    (
      await first.sql`
    select string_agg(distinct source, ' ') as agents from fresh_samples f join series s on s.id = f.series_id
    group by taken_at / 2000000 having count(distinct resource_id) = 24 order by min(taken_at)`
    ).map(({ agents }) => agents);
  await expect.poll(cycles, EVENTUALLY).toContain("first second").finally(second.stop);
  await expect.poll(async () => (await cycles()).at(-1), EVENTUALLY).toBe("first");

  const [{ samples, polls }] = await first.sql`
    select count(*)::integer as samples, count(distinct (resource_id, taken_at / 2000000))::integer as polls
    from fresh_samples f join series s on s.id = f.series_id`;
  expect(samples).toBe(polls);
  expect((await first.get("/metrics")).text).toMatch(
    /poll_last_success_timestamp_seconds{pollster="m"} \d{10}/,
  );
});

test("a hanging pollster does not block the others, and changed files are reloaded", async () => {
  const cloud = await cloudForTest({
    catalog: { x: "{{base}}" },
    responses: { "/things": thing("a"), "/stuck": () => new Promise(() => {}) },
  });
  const directory = definitionsDirectory([
    definition("stuck", { url_path: "stuck", timeout: 3600 }),
    definition("old"),
  ]);
  const server = await serverForTest({
    roles: ["api", "poller"],
    options: { ...cloud.login, ...directory },
  });
  const meters = () =>
    expect.poll(
      async () => (await server.get("/v2/meters")).body.map(({ name }) => name),
      EVENTUALLY,
    );
  await meters().toEqual(["old"]);

  const file = join(directory["DEFAULT.pollsters_definitions_dirs"], "more.yaml");
  writeFileSync(file, "- [");
  await expect
    .poll(() => server.logged.map(({ msg }) => msg), EVENTUALLY)
    .toContainEqual(expect.stringMatching(/more.yaml.*keeping the previous/));
  writeFileSync(file, stringify([definition("new")]));
  await meters().toEqual(["new", "old"]);
});

test("the sources of pipeline.yaml that have an interval are used when there is no polling.yaml", async () => {
  const cloud = await cloudForTest({
    catalog: { x: "{{base}}" },
    responses: { "/things": thing("a") },
  });
  const sources = [
    { name: "polled", interval: 60, meters: ["wanted"] },
    { name: "rest", meters: ["*"] },
  ];
  const options = {
    "DEFAULT.pipeline_cfg_file": fileForTest("p.yaml", stringify({ sources })),
    ...definitionsDirectory([definition("wanted"), definition("other")]),
  };
  expect((await poll({ ...cloud.login, ...options })).brief).toEqual(["wanted a 1"]);
});

test("poll runs transformers without a database, and retries when the receiver is unavailable", async () => {
  let volume = 0;
  const cloud = await cloudForTest({
    responses: { "/things": () => ({ body: [{ id: "a", v: 5 * ++volume }] }) },
  });
  const receiver = await receiverForTest();
  receiver.status = () => (receiver.requests.length === 0 ? 503 : 200);
  const env = asEnvironment({
    ...definitionsDirectory([
      definition("m", { endpoint_type: null, url_path: `${cloud.url}/things` }),
    ]),
    ...pollingFile(["m"], { interval: 1 }),
    ...pipelineOptions({
      publishers: [receiver.url],
      transformers: [{ name: "delta", parameters: {} }],
    }),
  });
  const once = await runCommand(["poll", "--once"], { env });
  expect([once.code, JSON.parse(once.stdout).volume]).toEqual([0, 5]);

  const dataDirectory = join(directoryForTest(), "data");
  const { child, exited } = launch(["poll", "--data-dir", dataDirectory], { env });
  onTestFinished(() => void child.kill());
  await expect.poll(() => receiver.accepted().length, EVENTUALLY).toBeGreaterThan(1);
  child.kill();
  expect([(await exited).code, existsSync(dataDirectory)]).toEqual([0, false]);
  expect(receiver.accepted()[0].body).toMatchObject([
    { id: receiver.requests[0].body[0].id, type: "delta", volume: 5 },
  ]);
});
