import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { useServer } from "../support/server.ts";

const server = useServer();

async function aodh(line, ...more) {
  const login = `--os-auth-type aodh-noauth --user-id ann --project-id red --roles member --aodh-endpoint ${server.url}`;
  const { stdout } = await promisify(execFile)("aodh", [...`${login} ${line}`.split(" "), ...more]);
  return line.includes("-f json") ? JSON.parse(stdout) : stdout;
}

test("Debian's aodh client manages alarms", async () => {
  const created = await aodh(
    "alarm create -f json --name high --type threshold -m cpu_util --threshold 80 --comparison-operator gt --alarm-action http://heat.test/up --query resource=vm-1 --time-constraint",
    "name=day;start=0 8 * * *;duration=3600",
  );
  expect(created).toMatchObject({
    name: "high",
    project_id: "red",
    threshold: 80,
    state: "insufficient data",
  });
  await aodh("alarm create --name failed --type event --event-type compute.*.error");

  expect(await aodh("alarm update high -f json --threshold 90 --severity critical")).toMatchObject({
    threshold: 90,
    comparison_operator: "gt",
  });
  await aodh("alarm state set --state alarm high");

  const names = async (line) => (await aodh(`alarm list -f json ${line}`)).map(({ name }) => name);
  expect(await names("--sort name:asc")).toEqual(["failed", "high"]);
  expect(await names("--filter state=alarm")).toEqual(["high"]);
  expect(await names("--query type=event")).toEqual(["failed"]);

  await aodh("alarm delete high");
  const history = await aodh(`alarm-history show -f json ${created.alarm_id}`);
  expect(history.map(({ type }) => type)).toEqual([
    "deletion",
    "state transition",
    "rule change",
    "creation",
  ]);
  expect(await aodh("alarm-history search -f json --query type=deletion")).toMatchObject([
    { alarm_id: created.alarm_id },
  ]);
  await expect(aodh("alarm show high")).rejects.toThrow(/not found/i);
}, 120_000);
