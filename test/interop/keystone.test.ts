import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { beforeAll, expect, test } from "vitest";
import { alarmServer, createAlarm, load, threshold } from "../support/alarms.ts";
import { fileForTest } from "../support/files.ts";
import { readFixture } from "../support/fixtures.ts";
import { ADMIN, gauge } from "../support/http.ts";
import { ingest, serverWithSink } from "../support/pipelines.ts";
import { planServer } from "../support/plans.ts";
import { definitionsDirectory, poll } from "../support/polling.ts";
import { EVENTUALLY, receiverForTest } from "../support/receiver.ts";
import { serverForTest } from "../support/server.ts";
import { useBrowser } from "./peers/browser.ts";
import { useKeystone } from "./peers/keystone.ts";

const keystone = useKeystone();
const open = useBrowser();
const ids = {};

beforeAll(async () => {
  for (const name of ["red", "blue", "service"])
    ids[name] = await keystone.create("project", { name });
  await keystone.create("role", { name: "service" });
  ids.nephometer = await keystone.addUser("nephometer", ids.service, "service");
  for (const [user, project] of [
    ["ann", "red"],
    ["bob", "red"],
    ["cat", "blue"],
  ])
    ids[user] = await keystone.addUser(user, ids[project]);
  ids.dot = await keystone.addUser("dot", ids.red, "reader");
});

const withToken = (token) => ({ headers: { "x-auth-token": token } });
const as = async (user, project) => withToken(await keystone.logIn(user, project));
const withKeystoneAuth = (more) => ({
  options: { ...keystone.loginOf("keystone_authtoken", "nephometer", "service"), ...more },
});

test("aodh logs in by password, and finds us in the catalog", async () => {
  const server = await serverForTest(withKeystoneAuth());
  await keystone.register("alarming", server.url);
  const env = {
    PATH: process.env.PATH,
    OS_AUTH_URL: keystone.url,
    OS_USERNAME: "ann",
    OS_PASSWORD: "secret",
    OS_PROJECT_NAME: "red",
    OS_USER_DOMAIN_ID: "default",
    OS_PROJECT_DOMAIN_ID: "default",
  };
  const { stdout } = await promisify(execFile)(
    "aodh",
    "alarm create -f json --name a --type event".split(" "),
    { env },
  );
  expect(JSON.parse(stdout)).toMatchObject({ project_id: ids.red, user_id: ids.ann });
});

test("the console signs in by password", async () => {
  const server = await serverForTest(withKeystoneAuth());
  const page = await open(`${server.url}/console/`, { expectedStatuses: [401] });
  await page.getByLabel("User").fill("ann");
  await page.getByLabel("Project").fill("red");
  for (const [password, expectedText] of [
    ["wrong", "Invalid user name"],
    ["secret", ids.red],
  ]) {
    await page.getByLabel("Password").fill(password);
    await page.keyboard.press("Enter");
    await page.getByText(expectedText).waitFor();
  }
});

test("a reader may read but not write, although a member also has the reader role", async () => {
  const server = await serverForTest(withKeystoneAuth());
  const reader = await as("dot", "red");
  await server.store([gauge("m")], await as("ann", "red"));
  expect((await server.get("/v2/samples", reader)).body).toHaveLength(1);
  expect((await server.post("/v2/meters/m", [gauge("m")], reader)).status).toBe(403);
});

test("a member sees only its project, whatever its headers claim", async () => {
  const server = await serverForTest(withKeystoneAuth());
  const [ann, cat] = [await as("ann", "red"), await as("cat", "blue")];
  await server.store([gauge("m")], ann);
  expect((await server.get("/v2/samples", ann)).body).toMatchObject([{ project_id: ids.red }]);
  expect((await server.get("/v2/samples", { headers: { ...ADMIN, ...cat.headers } })).body).toEqual(
    [],
  );
  expect((await server.get("/v2/samples", await as("admin", "admin"))).body).toHaveLength(1);

  const forged = await server.get("/v2/samples", {
    headers: { ...ADMIN, "x-identity-status": "Confirmed" },
  });
  expect([forged.status, forged.headers["www-authenticate"]]).toEqual([
    401,
    expect.stringMatching(/^Keystone uri="http/),
  ]);
  expect((await server.get("/v2/samples", withToken("garbage"))).status).toBe(401);
  expect((await server.get("/v2/samples", await as("ann"))).status).toBe(403);
});

test("an application credential logs in, and a revoked service token is replaced transparently", async () => {
  const own = (await as("nephometer", "service")).headers;
  const { application_credential: credential } = await keystone.call(
    "POST",
    `/users/${ids.nephometer}/application_credentials`,
    { application_credential: { name: "app" } },
    own,
  );
  const options = {
    "keystone_authtoken.auth_url": keystone.url,
    "keystone_authtoken.application_credential_id": credential.id,
    "keystone_authtoken.application_credential_secret": credential.secret,
  };
  expect(
    (await (await serverForTest({ options })).get("/v2/meters", await as("ann", "red"))).status,
  ).toBe(200);

  const server = await serverForTest(withKeystoneAuth());
  await server.get("/v2/meters", await as("ann", "red"));
  await keystone.call("PATCH", `/users/${ids.nephometer}`, { user: { password: "secret" } });
  // Keystone also rejects tokens that are issued in the same second as a revocation.
  await new Promise((resolve) => setTimeout(resolve, 1100));
  expect((await server.get("/v2/meters", await as("bob", "red"))).status).toBe(200);
});

test.each([
  ["a wrong password", { "keystone_authtoken.password": "wrong" }],
  [
    "a missing role",
    { "keystone_authtoken.username": "cat", "keystone_authtoken.project_name": "blue" },
  ],
])("%s for the service user gives 503", async (_what, more) => {
  const response = await (await serverForTest(withKeystoneAuth(more))).get(
    "/v2/meters",
    await as("ann", "red"),
  );
  expect([response.status, response.message]).toEqual([
    503,
    expect.stringContaining("[keystone_authtoken]"),
  ]);
});

test("a trust+http action sends a token of the user who added the action", async () => {
  const server = await alarmServer(withKeystoneAuth({ "alarm.allowed_networks": "127.0.0.1" }));
  const receiver = await receiverForTest();
  const [ann, bob] = [await as("ann", "red"), await as("bob", "red")];
  const actions = ["ann", "bob"].map((user) => `trust+${receiver.url}/${user}`);
  const alarm = await createAlarm(server, threshold({}, { alarm_actions: [actions[0]] }), ann);
  expect((await alarm.edit({ alarm_actions: actions }, bob)).body.alarm_actions).toEqual(actions);
  await server.store([load(99)], ann);

  await expect.poll(() => receiver.requests.length, EVENTUALLY).toBe(2);
  for (const { path, headers } of receiver.requests) {
    const { token } = await keystone.call("GET", "/auth/tokens", undefined, {
      "x-subject-token": headers["x-auth-token"],
    });
    expect([token.user.id, token.project.id]).toEqual([ids[path.slice(1)], ids.red]);
  }
  const trustors = async () =>
    (await keystone.call("GET", "/OS-TRUST/trusts")).trusts.map((trust) => trust.trustor_user_id);
  await alarm.edit({ alarm_actions: [actions[0]] }, bob);
  expect(await trustors()).toEqual([ids.ann]);
  await alarm.delete();
  expect(await trustors()).toEqual([]);
});

test("a Monasca mock, found in the catalog, gets what Ceilometer would send", async () => {
  const { samples, http } = readFixture("wire-messages");
  const recorded = http.find(({ name }) => name.startsWith("monasca"));
  const [elsewhere, monasca] = [await receiverForTest(), await receiverForTest()];
  await keystone.create("region", { id: "South" });
  await keystone.register("monitoring", elsewhere.url);
  await keystone.register("monitoring", `${monasca.url}/v2.0`, "South");
  const options = {
    ...keystone.loginOf("monasca"),
    "monasca.region_name": "South",
    "monasca.monasca_mappings": fileForTest("m.yaml", recorded.mappings),
  };
  const server = await serverWithSink({ publishers: ["monasca://"] }, { options });
  await ingest(server, "samples", [samples[0], samples.at(-1)]);

  await expect
    .poll(() => monasca.requests, EVENTUALLY)
    .toMatchObject([{ path: "/v2.0/metrics", body: JSON.parse(recorded.requests[0].body) }]);
  await keystone.call("GET", "/auth/tokens", undefined, {
    "x-subject-token": monasca.requests[0].headers["x-auth-token"],
  });
});

test("a dynamic pollster finds its endpoint in the catalog, and queries it for each tenant", async () => {
  const perTenant = {
    name: "seats",
    sample_type: "gauge",
    unit: "user",
    endpoint_type: "identity",
    for_each: "tenant",
    url_path: "role_assignments?scope.project.id={project_id}",
    response_entries_key: "role_assignments",
    value_attribute: ". | 1",
    resource_id_attribute: "user.id",
  };
  const { samples } = await poll({
    ...keystone.loginOf("service_credentials"),
    ...definitionsDirectory([perTenant]),
  });
  const seatsOf = (project) =>
    samples
      .filter(({ project_id }) => project_id === ids[project])
      .map(({ resource_id }) => resource_id)
      .sort();
  expect(seatsOf("red")).toEqual([ids.ann, ids.bob, ids.dot].sort());
  expect(seatsOf("blue")).toEqual([ids.cat]);
});

test("an invoice has the project's name from Keystone, unless the plan names the customer", async () => {
  const plan = JSON.stringify({ products: [], customers: { [ids.blue]: { name: "Blue Inc" } } });
  const options = keystone.loginOf("service_credentials", "reporter", "service");
  await keystone.addUser("reporter", ids.service, "admin");
  const server = await planServer(plan, { options });
  const nameOf = async (project) => (await server.bill(project, "2026-01")).body.customer.name;
  expect([await nameOf(ids.red), await nameOf(ids.blue)]).toEqual(["red", "Blue Inc"]);
  expect(await nameOf("deleted")).toBe("deleted");

  const forbidden = await planServer(plan, {
    options: keystone.loginOf("service_credentials", "cat", "blue"),
  });
  expect((await forbidden.bill(ids.red, "2026-01")).body.customer.name).toBe(ids.red);
  expect(JSON.stringify(forbidden.logged)).toContain("Keystone responded with HTTP 403");
});

test("an expired token is rejected even if cached, and an unavailable Keystone gives 503", async () => {
  const lasting = await as("bob", "red");
  await keystone.restartWith(4);
  const server = await serverForTest(withKeystoneAuth());
  const brief = await as("ann", "red");
  expect((await server.get("/v2/meters", brief)).status).toBe(200);
  await keystone.stop();
  expect((await server.get("/v2/meters", lasting)).status).toBe(503);
  await expect
    .poll(async () => (await server.get("/v2/meters", brief)).status, EVENTUALLY)
    .toBe(401);
});
