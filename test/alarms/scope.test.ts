/** Checks which projects an alarm reads after an edit, by the query that Prometheus receives. */
import { expect, test } from "vitest";
import { alarmServer, createAlarm, load, ofType, threshold } from "../support/alarms.ts";
import { memberOf } from "../support/http.ts";
import { EVENTUALLY, receiverForTest } from "../support/receiver.ts";

const member = (project) => ({ headers: memberOf(project) });
const admin = (project) => ({ headers: { ...memberOf(project, "root"), "x-roles": "admin" } });

test.each([
  ["a tenant's, by an admin of that project", member("red"), admin("red"), {}, "red"],
  ["a tenant's, by an admin of another project", member("red"), admin("ops"), {}, "red"],
  ["a tenant's, moved to another tenant", member("red"), admin("ops"), { project_id: "b" }, "b"],
  ["a tenant's, moved to the admin", member("red"), admin("ops"), { project_id: "ops" }, null],
  ["a cloud-wide one, by an admin of another project", admin("ops"), admin("audit"), {}, null],
  ["a cloud-wide one, by a member of its project", admin("ops"), member("ops"), {}, "ops"],
])("the scope of an edited alarm: %s", async (_case, creator, editor, fields, scope) => {
  const prometheus = await receiverForTest();
  prometheus.reply = { data: { result: [] } };
  const server = await alarmServer({
    options: { "prometheus.url": prometheus.url, "alarm.evaluation_interval": 1 },
  });
  const rule = { query: "before", threshold: 1 };
  const alarm = await createAlarm(server, ofType("prometheus", rule), creator);

  const edit = { ...fields, prometheus_rule: { ...rule, query: "after" } };
  expect((await alarm.edit(edit, editor)).status).toBe(200);

  const editedQuery = () =>
    prometheus.requests
      .map(({ path }) => new URL(path, prometheus.url).searchParams.get("query"))
      .find((query) => query.startsWith("after"));
  await expect.poll(editedQuery, EVENTUALLY).toBe(scope ? `after{project="${scope}"}` : "after");
});

test("a cloud-wide alarm still sees every project's samples after another admin's edit", async () => {
  const server = await alarmServer();
  const alarm = await createAlarm(server, threshold(), admin("ops"));
  await alarm.edit({ description: "edited" }, admin("audit"));
  await server.store([load(99, { project_id: "blue" })]);
  await alarm.reaches("alarm");
});
