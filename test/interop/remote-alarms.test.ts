import { dirname } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { alarmServer, createAlarm, ofType } from "../support/alarms.ts";
import { freePort, startDaemon } from "../support/daemon.ts";
import { fileForTest } from "../support/files.ts";
import { memberOf } from "../support/http.ts";
import { EVENTUALLY, receiverForTest } from "../support/receiver.ts";
import { gnocchiForTest } from "./peers/gnocchi.ts";

const HIGH = { comparison_operator: "gt", threshold: 80 };
const [RED, BLUE] = [{ headers: memberOf("red") }, { headers: memberOf("blue") }];

test("the gnocchi rules fire from Gnocchi, each on its own project's data", async () => {
  const gnocchi = await gnocchiForTest();
  const metrics = [];
  // Both metrics use the same instant, so that their measures fall into the same minutes.
  const now = Date.now();
  for (const [id, value] of [
    ["vm-1", 90],
    ["vm-2", 100],
  ]) {
    const resource = await gnocchi.call("POST", "/v1/resource/generic", {
      id,
      project_id: "red",
      metrics: { load: { archive_policy_name: "medium" } },
    });
    const measures = `/v1/metric/${resource.metrics.load}/measures`;
    await gnocchi.call(
      "POST",
      measures,
      [-60_000, 0].map((offset) => ({
        timestamp: new Date(now + offset).toISOString(),
        value,
      })),
    );
    await gnocchi.call("GET", `${measures}?refresh=true`);
    metrics.push(resource.metrics.load);
  }

  const server = await alarmServer({
    options: { "alarm.evaluation_interval": 1, "gnocchi.url": gnocchi.url },
  });
  const common = { ...HIGH, aggregation_method: "mean", granularity: 60 };
  const ofResources = { ...common, metric: "load", resource_type: "generic" };
  const rules = [
    ["gnocchi_resources_threshold", { ...ofResources, resource_id: "vm-1" }, 90],
    ["gnocchi_aggregation_by_metrics_threshold", { ...common, metrics }, 95],
    [
      "gnocchi_aggregation_by_resources_threshold",
      { ...ofResources, query: '{"like": {"original_resource_id": "vm-%"}}' },
      95,
    ],
  ];
  for (const [type, rule, value] of rules) {
    const [admins, own, foreign] = await Promise.all(
      [{}, RED, BLUE].map((client) =>
        createAlarm(server, ofType(type, rule, { state: "ok" }), client),
      ),
    );
    await admins.reaches("alarm");
    await own.reaches("alarm");
    await foreign.reaches("insufficient data");
    expect((await own.read()).state_reason).toContain(`the latest value is ${value}`);
  }
}, 180_000);

test("the prometheus rule fires from Prometheus, and keeps its state while Prometheus is down", async () => {
  const exporter = await receiverForTest();
  exporter.reply = 'load{project="red"} 99\nload{project="blue"} 1\n';
  const config = fileForTest(
    "prometheus.yml",
    JSON.stringify({
      global: { scrape_interval: "1s" },
      scrape_configs: [{ job_name: "cloud", static_configs: [{ targets: [exporter.host] }] }],
    }),
  );
  const host = `127.0.0.1:${await freePort()}`;
  const flags = [
    `--config.file=${config}`,
    `--storage.tsdb.path=${dirname(config)}/data`,
    `--web.listen-address=${host}`,
  ];
  const prometheus = await startDaemon("prometheus", flags, {
    isReady: async () => (await fetch(`http://${host}/-/ready`)).ok,
  });
  onTestFinished(prometheus.stop);

  const server = await alarmServer({
    options: { "alarm.evaluation_interval": 1, "prometheus.url": `http://${host}` },
  });
  const watch = (query, client) =>
    createAlarm(server, ofType("prometheus", { ...HIGH, query }), client);
  const [red, blue] = [await watch("max(load)", RED), await watch("max(load{})", BLUE)];
  const crossProject = await watch('load{project="red"}', BLUE);
  await red.reaches("alarm");
  await blue.reaches("ok");

  await prometheus.stop();
  const failures = () =>
    server.logged.filter(
      ({ alarm_id, msg }) => alarm_id === red.id && msg.includes("Cannot connect to Prometheus"),
    );
  await expect.poll(() => failures().length, EVENTUALLY).toBeGreaterThan(1);
  expect([await red.transitions(), await crossProject.transitions()]).toEqual([["alarm"], []]);
}, 120_000);
