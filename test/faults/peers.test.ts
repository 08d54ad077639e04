/** Tests the servers against misbehaving webhooks and clients. */
import { once } from "node:events";
import net from "node:net";
import { setTimeout } from "node:timers/promises";
import { expect, test } from "vitest";
import { peakMegabytes } from "../bench/store.ts";
import { gauge, openRequest } from "../support/http.ts";
import { LONG_POLL, underLoad } from "./load.ts";
import { IS_SHORT } from "./rig.ts";

const batchOf = (meter, length, fields) =>
  JSON.stringify(
    Array.from({ length }, (_, n) => gauge(meter, { resource_id: `vm-${n % 100}`, ...fields })),
  );

test("a webhook hangs", () =>
  underLoad(async ({ webhook, waitForRecovery }) => {
    webhook.status = "hang";
    const hung = () => webhook.requests.filter(({ status }) => status === "hang").length;
    await expect.poll(hung, LONG_POLL).toBeGreaterThan(IS_SHORT ? 10 : 100);
    await waitForRecovery();
    webhook.status = 200;
  }));

async function sendHalfABody(url) {
  const socket = net.connect(new URL(url).port, "127.0.0.1").on("error", () => {});
  const body = batchOf("half", 1000);
  const head = `Host: localhost\r\nContent-Type: application/json\r\nContent-Length: ${body.length}`;
  await once(socket, "connect");
  socket.write(`POST /v2/meters/half HTTP/1.1\r\n${head}\r\n\r\n${body.slice(0, body.length / 2)}`);
  return socket.resume();
}

test("clients stop reading, stop sending, or vanish", () =>
  underLoad(async ({ servers, sql, waitForRecovery }) => {
    const rawBody = batchOf("long", 20_000, { resource_metadata: { note: "x".repeat(1000) } });
    expect((await servers[0].request("POST", "/v2/meters/long", { rawBody })).status).toBe(201);
    const openResponses = async () => {
      const held =
        await sql`select from pg_stat_activity where state = 'idle in transaction' and backend_xmin is not null and xact_start < now() - interval '0.5 s'`;
      return held.length;
    };

    for (const abandon of [(client) => client.destroy(), () => {}]) {
      const urls = servers.flatMap(({ url }) => Array(IS_SHORT ? 2 : 8).fill(url));
      const readers = await Promise.all(
        urls.map((url) => openRequest(url, "GET", "/v2/meters/long?limit=20000")),
      );
      const senders = await Promise.all(urls.map(sendHalfABody));
      expect(readers.filter(({ statusCode }) => ![200, 503].includes(statusCode))).toEqual([]);
      await expect.poll(openResponses, LONG_POLL).toBeGreaterThan(0);
      for (const reader of readers) reader.on("error", () => {});
      await waitForRecovery();

      for (const client of [...readers, ...senders]) abandon(client);
      await expect.poll(openResponses, LONG_POLL).toBe(0);
      await expect.poll(() => senders.every(({ destroyed }) => destroyed), LONG_POLL).toBe(true);
    }
    expect((await servers[0].request("GET", "/v2/meters/half")).body).toEqual([]);
  }));

const FLOOD_BATCH = 1000;

test("clients send ten times the servers' capacity", () =>
  underLoad(async ({ servers, sql }) => {
    const rawBody = batchOf("flood", FLOOD_BATCH);
    const statuses = [];
    let [slowest, overloaded] = [0, 0];
    async function post(server) {
      const sent = performance.now();
      const { status, message } = await server
        .request("POST", "/v2/meters/flood", { rawBody })
        .catch((error) => ({ status: String(error) }));
      slowest = Math.max(slowest, performance.now() - sent);
      statuses.push(status);
      if (message?.includes("overloaded")) overloaded++;
    }

    const startedAt = performance.now();
    await Promise.all(
      [...servers, ...servers].map(async (server) => {
        while (performance.now() - startedAt < 3000) await post(server);
      }),
    );
    const capacity = statuses.length / (performance.now() - startedAt);

    const [start, milliseconds] = [performance.now(), IS_SHORT ? 6000 : 30_000];
    const posts = [];
    while (posts.length < 10 * capacity * milliseconds) {
      const isDue = posts.length < 10 * capacity * (performance.now() - start);
      if (isDue) posts.push(post(servers[posts.length % 2]));
      if (!isDue || posts.length % 50 === 0) await setTimeout(1);
    }
    const offered = (posts.length / (performance.now() - start) / capacity).toFixed(1);
    await Promise.all(posts);

    const count = (wanted) => statuses.filter((status) => status === wanted).length;
    const memory = Math.max(...servers.map((server) => Math.round(peakMegabytes(server.pid()))));
    console.log(
      `Offered ${offered} times ${Math.round(capacity * 1000)} batches a second: ${count(201)} stored, ${count(503)} rejected, each within ${(slowest / 1000).toFixed(1)} s, in ${memory} MB`,
    );
    expect(new Set(statuses)).toEqual(new Set([201, 503]));
    // The count uses SQL, because a million fresh rows can exceed these servers' query timeout.
    const [{ stored }] = await sql`
      select count(*)::int as stored from fresh_samples
      where series_id in (select id from series where meter = 'flood')`;
    // A write that timed out may still have committed. A write rejected for overload has not.
    const inDoubt = statuses.length - count(201) - overloaded;
    expect(stored % FLOOD_BATCH).toBe(0);
    expect(stored / FLOOD_BATCH - count(201)).toBeOneOf(
      Array.from({ length: inDoubt + 1 }, (_, n) => n),
    );
    expect(memory).toBeLessThan(600);
  }));
