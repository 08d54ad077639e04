import { expect, onTestFinished, test } from "vitest";
import { freePort, startDaemon } from "../support/daemon.ts";
import { gauge, memberOf } from "../support/http.ts";
import { ingest, plain, serverWithSink } from "../support/pipelines.ts";
import { EVENTUALLY } from "../support/receiver.ts";

test("the Pushgateway holds the latest series of each resource", async () => {
  const host = `127.0.0.1:${await freePort()}`;
  const scrape = async () => (await fetch(`http://${host}/metrics`)).text();
  const flags = [`--web.listen-address=${host}`, "--persistence.file="];
  const gateway = await startDaemon("prometheus-pushgateway", flags, { isReady: scrape });
  onTestFinished(gateway.stop);

  const server = await serverWithSink({ publishers: [`prometheus://${host}/metrics/job/cloud`] });
  const odd = { resource_id: 'box/"1"', user_id: null };
  await ingest(server, "samples", [
    plain("disk.read-bytes", 2, 30),
    plain("disk.read-bytes", 1, 20),
  ]);
  await ingest(server, "samples", plain("disk.read-bytes", 1, 7, odd));
  await ingest(server, "samples", plain("2xx", 1, 0.5, { type: "gauge" }));
  const forged = gauge("disk.read-bytes", { user_id: "ann" });
  await server.post("/v2/meters/disk.read-bytes", [forged], { headers: memberOf("red") });

  const ours = async () =>
    (await scrape())
      .split("\n")
      .filter((line) => /^(# TYPE )?(disk_|_2xx|tenant:)/.test(line))
      .sort();
  await expect
    .poll(ours, EVENTUALLY)
    .toEqual([
      "# TYPE _2xx gauge",
      "# TYPE disk_read_bytes counter",
      "# TYPE tenant:disk_read_bytes untyped",
      '_2xx{instance="",job="cloud",project_id="red",resource_id="vm-1",user_id="ann"} 0.5',
      'disk_read_bytes{instance="",job="cloud",project_id="red",resource_id="box/\\"1\\"",user_id="None"} 7',
      'disk_read_bytes{instance="",job="cloud",project_id="red",resource_id="vm-1",user_id="ann"} 30',
      'tenant:disk_read_bytes{instance="",job="cloud",posted_by="red",project_id="red",resource_id="vm-1",user_id="ann"} 1',
    ]);
});
