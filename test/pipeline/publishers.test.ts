import { createSocket } from "node:dgram";
import { once } from "node:events";
import { mkdirSync, readdirSync, readFileSync, rmSync } from "node:fs";
import net from "node:net";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { decode } from "@msgpack/msgpack";
import { expect, onTestFinished, test } from "vitest";
import { hasValidSignature } from "../../src/wire/signature.ts";
import { certificateForTest } from "../support/certificate.ts";
import { freePort } from "../support/daemon.ts";
import { directoryForTest } from "../support/files.ts";
import { readFixture } from "../support/fixtures.ts";
import { ingest, plain, serverWithSink } from "../support/pipelines.ts";
import { EVENTUALLY, receiverForTest } from "../support/receiver.ts";

const WIRE = readFixture("wire-messages");
/** We write times in UTC without a zone, as Ceilometer's pollers do. */
const SAMPLES = WIRE.samples.map((sample) => ({
  ...sample,
  timestamp: sample.timestamp.replace("+00:00", ""),
}));
const recordedFile = (name) => WIRE.files.find((file) => file.name === name).text;
const lastError = async (server) =>
  (await server.sql`select last_error from outbox`)[0]?.last_error;

test("http sends samples and events as Ceilometer does, and keeps only the target's own parameters", async () => {
  const receiver = await receiverForTest();
  const publishers = [`http://alice:pw@${receiver.host}/in?timeout=3&max_retries=1&site=a%2Fb`];
  const server = await serverWithSink({ publishers, eventPublishers: publishers });
  await ingest(server, "samples", WIRE.samples);
  await ingest(server, "events", WIRE.events);

  await expect.poll(() => receiver.requests, EVENTUALLY).toHaveLength(2);
  const expected = {
    path: "/in?site=a%2Fb",
    headers: expect.objectContaining({ authorization: "Basic YWxpY2U6cHc=" }),
  };
  expect(receiver.requests).toMatchObject([expected, expected]);
  expect(receiver.requests.map(({ body }) => body)).toEqual([SAMPLES, WIRE.events]);
  expect(receiver.requests[1].text).toContain('["load",3,1.0]');
});

test("batch=false sends one item per request, and raw_only sends each event's payload", async () => {
  const receiver = await receiverForTest();
  const server = await serverWithSink({
    publishers: [`${receiver.url}?batch=False`],
    eventPublishers: [`${receiver.url}?raw_only=1`],
  });
  await ingest(server, "samples", SAMPLES);
  await ingest(server, "events", [
    WIRE.events[0],
    { ...WIRE.events[0], message_id: "2", raw: { payload: { a: 1 } } },
  ]);
  await expect
    .poll(() => receiver.requests.map(({ body }) => body), EVENTUALLY)
    .toEqual([...SAMPLES, [{ a: 1 }]]);
});

test("https verifies the server by default, and can present a client certificate", async () => {
  const { cert, key, certFile, keyFile } = certificateForTest();
  const open = await receiverForTest({ tls: { cert, key } });
  const strict = await receiverForTest({ tls: { cert, key, ca: cert, requestCert: true } });
  const server = await serverWithSink({
    publishers: [
      `${open.url}/unverified?verify_ssl=false`,
      `${open.url}/rejected`,
      `${strict.url}/?verify_ssl=${certFile}&clientcert=${certFile}&clientkey=${keyFile}`,
    ],
  });
  await ingest(server, "samples", SAMPLES);
  await expect
    .poll(() => server.sql`select last_error from outbox`, EVENTUALLY)
    .toMatchObject([{ last_error: expect.stringContaining("self-signed") }]);
  expect([...open.requests, ...strict.requests].map(({ path }) => path)).toEqual([
    "/unverified",
    "/",
  ]);
});

test("file writes Ceilometer's lines before the response, without a housekeeper", async () => {
  const directory = directoryForTest();
  const publishers = [`file://${directory}/plain`, `file://${directory}/json?json`];
  const server = await serverWithSink(
    { publishers, eventPublishers: publishers },
    { roles: ["api"] },
  );
  await ingest(server, "samples", SAMPLES[0]);
  await ingest(server, "events", WIRE.events);

  const lines = (text) => text.replaceAll("+00:00", "").trimEnd().split("\n");
  const written = (name) => lines(readFileSync(join(directory, name), "utf8"));
  expect(written("plain")).toEqual([
    lines(recordedFile("samples, plain"))[0],
    ...lines(recordedFile("event, plain")),
  ]);
  expect(written("json").map((line) => JSON.parse(line))).toEqual([
    SAMPLES[0],
    JSON.parse(recordedFile("event, ?json (master)")),
  ]);
});

test("file rotates, and keeps backup_count backups", async () => {
  const directory = directoryForTest();
  const server = await serverWithSink({
    publishers: [`file://${directory}/out?json&max_bytes=500&backup_count=2`],
  });
  await ingest(
    server,
    "samples",
    Array.from({ length: 7 }, (_, minute) => plain("m", minute, minute)),
  );

  const volumesIn = (name) =>
    readFileSync(join(directory, name), "utf8")
      .match(/(?<="volume":)\d/g)
      .join();
  expect(readdirSync(directory).map((name) => [name, volumesIn(name)])).toEqual([
    ["out", "6"],
    ["out.1", "4,5"],
    ["out.2", "2,3"],
  ]);
});

test("a failed file write is retried from the outbox", async () => {
  const directory = join(directoryForTest(), "logs");
  mkdirSync(directory);
  const server = await serverWithSink({ publishers: [`file://${directory}/out?json`] });
  rmSync(directory, { recursive: true });
  await ingest(server, "samples", SAMPLES[0]);
  mkdirSync(directory);
  await expect
    .poll(() => JSON.parse(readFileSync(join(directory, "out"), "utf8")), EVENTUALLY)
    .toEqual(SAMPLES[0]);
});

function expectSignedSamples(packets) {
  const messages = packets.map((packet) => decode(packet));
  expect(messages.map((message) => [message.counter_name, message.counter_volume])).toEqual(
    SAMPLES.map(({ name, volume }) => [name, volume]),
  );
  expect(messages.map((message) => hasValidSignature(message, "hush"))).toEqual([true, true, true]);
}

test("udp sends a signed datagram for each sample, once the port is open", async () => {
  const port = await freePort();
  const options = { "publisher.telemetry_secret": "hush" };
  const server = await serverWithSink({ publishers: [`udp://127.0.0.1:${port}`] }, { options });
  await ingest(server, "samples", SAMPLES);
  await expect.poll(() => lastError(server), EVENTUALLY).toContain("ECONNREFUSED");

  const datagrams = [];
  const socket = createSocket("udp4", (datagram) => datagrams.push(datagram)).bind(
    port,
    "127.0.0.1",
  );
  onTestFinished(() => void socket.close());
  await expect.poll(() => datagrams, EVENTUALLY).toHaveLength(3);
  expectSignedSamples(datagrams);
});

test("tcp prefixes each sample with its length", async () => {
  const listener = net.createServer().listen(0, "127.0.0.1");
  await once(listener, "listening");
  onTestFinished(() => void listener.close());
  const connected = once(listener, "connection");
  const options = { "publisher.telemetry_secret": "hush", "publisher.signature_form": "python2" };
  const server = await serverWithSink(
    { publishers: [`tcp://127.0.0.1:${listener.address().port}`] },
    { options },
  );
  await ingest(server, "samples", SAMPLES);

  const packets = [];
  for (let rest = await buffer((await connected)[0]); rest.length > 0; ) {
    const end = 8 + Number(rest.readBigUInt64LE());
    packets.push(rest.subarray(8, end));
    rest = rest.subarray(end);
  }
  expectSignedSamples(packets);
});
