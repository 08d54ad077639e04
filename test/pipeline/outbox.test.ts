import { expect, onTestFinished, test } from "vitest";
import { freePort } from "../support/daemon.ts";
import { createEmptyDatabase } from "../support/database.ts";
import { clientOf } from "../support/http.ts";
import { ingest, pipelineOptions, plain, serverWithSink } from "../support/pipelines.ts";
import { runCommand, serveProcess } from "../support/process.ts";
import { EVENTUALLY, receiverForTest } from "../support/receiver.ts";

const volumesAt = (receiver) =>
  receiver.accepted().flatMap(({ body }) => body.map(({ volume }) => volume));
const upTo = (count) => Array.from({ length: count }, (_, number) => number);

async function sendEach(server, volumes) {
  for (const volume of volumes) await ingest(server, "samples", plain("m", 0, volume));
}

test("a target that recovers receives every message once, in order, with unchanged ids", async () => {
  const receiver = await receiverForTest();
  receiver.status = 503;
  const sink = { publishers: [`http://user:hush@${receiver.host}/in?token=hush`] };
  const server = await serverWithSink(sink);
  await serverWithSink(sink, { sharing: server });
  await sendEach(server, upTo(120));

  const { text } = await server.get("/metrics");
  expect(text).toMatch(
    /nephometer_outbox_backlog\{target="http:\/\/127[^"]*\/in[^"]*",state="pending"\} 120\n/,
  );
  expect(text + JSON.stringify(server.logged)).not.toContain("hush");

  receiver.status = 200;
  await expect.poll(() => volumesAt(receiver), EVENTUALLY).toEqual(upTo(120));
  const idOf = ({ headers }) => headers["x-openstack-request-id"];
  expect(idOf(receiver.accepted()[0])).toBe(idOf(receiver.requests[0]));
  expect(new Set(receiver.requests.map(idOf)).size).toBe(120);
});

test("a target that hangs blocks neither other targets nor shutdown", async () => {
  const [hanging, healthy] = [await receiverForTest(), await receiverForTest()];
  hanging.status = "hang";
  const server = await serverWithSink({ publishers: [`${hanging.url}?timeout=3600`, healthy.url] });
  await sendEach(server, upTo(3));
  await expect.poll(() => volumesAt(healthy), EVENTUALLY).toEqual(upTo(3));
  expect(hanging.requests).toHaveLength(1);
});

test("a rejected message is dead-lettered, and can be listed, retried and discarded", async () => {
  const receiver = await receiverForTest();
  receiver.status = ({ body }) => (body[0].volume < 2 ? 400 : 200);
  const server = await serverWithSink({ publishers: [receiver.url] });
  await sendEach(server, upTo(3));
  await expect.poll(() => volumesAt(receiver), EVENTUALLY).toEqual([2]);

  const outbox = async (...args) =>
    (await runCommand(["outbox", ...args], { env: { DATABASE_URL: server.backing.url } })).stdout;
  expect(await outbox("list")).toMatch(/TARGET +PENDING +DEAD.*\nhttp:\S+ +0 +2 .*HTTP 400/);
  const [first] = JSON.parse(await outbox("show", "--dead", "--json"));
  expect(await outbox("discard")).toBe("");
  expect(await outbox("discard", first.id)).toBe("Discarded 1 message.\n");

  receiver.status = 200;
  expect(await outbox("retry", receiver.host)).toContain("1 message");
  await expect.poll(() => volumesAt(receiver), EVENTUALLY).toEqual([2, 1]);
});

test("a message that still fails after give_up_after is dead-lettered", async () => {
  const receiver = await receiverForTest();
  receiver.status = 302;
  const server = await serverWithSink(
    { publishers: [receiver.url] },
    { options: { "outbox.give_up_after": 1 } },
  );
  await sendEach(server, [0]);
  await expect
    .poll(() => server.sql`select state from outbox`, EVENTUALLY)
    .toMatchObject([{ state: "dead" }]);
  expect(receiver.requests.map(({ path }) => path)).not.toContain("/elsewhere");
});

test("max_backlog, max_queue_length and policy=drop each limit a backlog", async () => {
  const receivers = [await receiverForTest(), await receiverForTest(), await receiverForTest()];
  for (const receiver of receivers) receiver.status = 503;
  const queries = ["", "?policy=queue&max_queue_length=1", "?policy=drop"];
  const publishers = receivers.map(({ url }, index) => url + queries[index]);
  const options = { "outbox.max_backlog": 3, "outbox.max_retry_interval": 1 };
  const server = await serverWithSink({ publishers }, { options });
  await sendEach(server, upTo(5));
  await expect.poll(() => server.sql`select from outbox`, EVENTUALLY).toHaveLength(4);

  for (const receiver of receivers) receiver.status = 200;
  await expect.poll(() => receivers.map(volumesAt), EVENTUALLY).toEqual([[2, 3, 4], [4], []]);
  expect((await server.get("/metrics")).text).toContain('outcome="dropped"} 11\n');
});

test("after kill -9, the backlog is delivered and transformer state is preserved", async () => {
  const { url, drop } = await createEmptyDatabase();
  onTestFinished(drop);
  const port = await freePort();
  const sink = {
    publishers: [`http://127.0.0.1:${port}`],
    transformers: [{ name: "delta", parameters: {} }],
  };
  const env = {
    DATABASE_URL: url,
    OS_DEFAULT__PIPELINE_CFG_FILE: pipelineOptions(sink)["DEFAULT.pipeline_cfg_file"],
  };

  const killed = await serveProcess([], { env });
  await ingest(clientOf(killed.url), "samples", [plain("m", 0, 0), plain("m", 1, 5)]);
  await killed.stop("SIGKILL");

  const receiver = await receiverForTest({ port });
  const restarted = await serveProcess([], { env });
  onTestFinished(() => restarted.stop());
  await ingest(clientOf(restarted.url), "samples", plain("m", 2, 12));
  await expect.poll(() => volumesAt(receiver), EVENTUALLY).toEqual([5, 7]);
});
