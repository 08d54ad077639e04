import { createSocket } from "node:dgram";
import { expect, onTestFinished, test } from "vitest";
import { readFixture } from "../support/fixtures.ts";
import { EVENTUALLY } from "../support/receiver.ts";
import { serverForTest } from "../support/server.ts";

const { binary, telemetrySecret } = readFixture("wire-messages");

test("Ceilometer's datagrams are stored, and forged or malformed ones are counted as dropped", async () => {
  const options = {
    "collector.udp_address": "127.0.0.1",
    "collector.udp_port": 0,
    "publisher.telemetry_secret": telemetrySecret,
  };
  const server = await serverForTest({ roles: ["api", "collector"], options });
  const { port } = server.logged.find(({ msg }) => msg === "Listening on UDP");
  const socket = createSocket("udp4");
  onTestFinished(() => void socket.close());

  const genuine = binary[0].datagrams.map((hex) => Buffer.from(hex, "hex"));
  const forged = Buffer.from(
    genuine[0].toString("latin1").replace("openstack", "elsewhere"),
    "latin1",
  );
  for (const datagram of [
    forged,
    Buffer.from([0xc1]),
    Buffer.alloc(5000, 0x91),
    Buffer.alloc(0),
    ...genuine,
  ])
    socket.send(datagram, port, "127.0.0.1");

  const volumes = async () =>
    (await server.get("/v2/samples")).body.map(({ volume }) => volume).sort();
  await expect.poll(volumes, EVENTUALLY).toEqual([612, 98230000000]);
  expect((await server.get("/metrics")).text).toContain('udp_datagrams_total{outcome="dropped"} 4');
});
