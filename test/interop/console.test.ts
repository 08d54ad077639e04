/** Tests the console in a real browser, against the demo's data. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { useDemo } from "../support/demo.ts";
import { gauge } from "../support/http.ts";
import { serveProcess } from "../support/process.ts";
import { EVENTUALLY } from "../support/receiver.ts";
import { useBrowser } from "./peers/browser.ts";

const demo = useDemo();
const open = useBrowser();

const TOKENS = { admin: "the-token-of-the-admin", tenant: "the-token-of-the-tenant" };
const HOSTILE = '=1+1<img src=x onerror="alert(1)">';
const tokenServer = {};

beforeAll(async () => {
  const directory = join(demo.directory, "demo");
  const tokens = [
    { token: TOKENS.admin, user_id: "root", project_id: "ops", roles: ["admin"] },
    { token: TOKENS.tenant, user_id: "demo-lab-owner", project_id: "demo-lab" },
  ];
  writeFileSync(join(directory, "tokens.yaml"), JSON.stringify(tokens));
  const env = {
    OS_API__AUTH_MODE: "token",
    OS_API__TOKENS_FILE: join(directory, "tokens.yaml"),
    OS_BILLING__CONFIG_FILE: join(directory, "billing/plan.yaml"),
  };
  Object.assign(
    tokenServer,
    await serveProcess(["--data-dir", directory, "--roles", "api"], { env }),
  );
});
afterAll(() => tokenServer.stop?.());

async function signIn(page, token) {
  await page.getByLabel("Token").fill(token);
  await page.keyboard.press("Enter");
}

const follow = (page, name) => page.getByRole("link", { name, exact: true }).first().click();
const press = (page, name) => page.getByRole("button", { name }).click();
const expectText = (page, text) =>
  expect.poll(() => page.innerText("main"), EVENTUALLY).toContain(text);

async function filterBy(page, filter) {
  await page.getByLabel("Filter").fill(filter);
  await page.keyboard.press("Enter");
}

describe.each(["admin", "tenant"])("as %s", (role) => {
  async function visit(name) {
    const page = await open(`${tokenServer.url}/console`);
    await signIn(page, TOKENS[role]);
    await follow(page, name);
    return page;
  }
  const expectOnlyAdminSees = async (page, text) =>
    expect((await page.innerText("main")).includes(text)).toBe(role === "admin");

  test("a meter is grouped, zoomed into, and restored from its URL", async () => {
    const page = await visit("Meters");
    await page.getByLabel("Group by").fill("resource_id");
    await page.getByLabel("Aggregate").selectOption("max");
    await expectText(page, "solver (%)");
    await expectOnlyAdminSees(page, "web-1");

    const { x, y, width } = await page.locator(".u-over").boundingBox();
    await page.mouse.move(x + width / 4, y + 50);
    await page.mouse.down();
    await page.mouse.move(x + width / 2, y + 50, { steps: 4 });
    await page.mouse.up();
    await page.waitForURL(/range=[^&]+%2F/);
    await page.reload();
    await page.getByText("Show as a curl command").click();
    await expectText(page, "statistics?period=60&groupby=resource_id&aggregate.func=max");
  });

  test("a resource page lists its metadata, events and meters", async () => {
    const page = await visit("Resources");
    await expectText(page, "notebook (generated)");
    await expectOnlyAdminSees(page, "orders-db");
    await follow(page, "solver");
    await expectText(page, "flavor.name");
    await expectText(page, "compute.instance.resize.end");
    await follow(page, "memory.usage");
    await expectText(page, "memory.usage (MB)");
  });

  test("events can be filtered, and expanded to show their traits", async () => {
    const page = await visit("Events");
    await expectText(page, "solver");
    await expectOnlyAdminSees(page, "encoder");
    await filterBy(page, "resource_id=notebook");
    await expect.poll(() => page.innerText("main"), EVENTUALLY).toMatch(/^(?!.*solver).*notebook/s);
    expect(await page.evaluate(() => document.activeElement.name)).toBe("filter");
    await page.getByText("compute.instance.reboot.end").first().click();
    await expectText(page, "req-notebook-");
    await filterBy(page, "nonsense");
    await expectText(page, "expected a term such as");
  });

  test("an alarm fires, and another is created, edited and disabled", async () => {
    const page = await visit("Alarms");
    await expectText(page, "solver is busy");
    await expectOnlyAdminSees(page, "web-1 is busy");
    await follow(page, "solver is busy");
    await expectText(page, "delivered");
    await page.locator(".u-legend").getByText("threshold").waitFor();

    await follow(page, "Alarms");
    await follow(page, "New alarm");
    await page.getByLabel("Name").fill(`by ${role}`);
    await page.getByLabel("Meter").fill("cpu_util");
    await page.getByLabel("Threshold").fill("1.5");
    await filterBy(page, "resource_id=notebook");
    await expectText(page, "avg of cpu_util > 1.5");
    await follow(page, "Edit");
    await page.getByLabel("Statistic").selectOption("min");
    await press(page, "Save");
    await expectText(page, "min of cpu_util > 1.5");
    await press(page, "Disable");
    await expectText(page, "disabled");
    const [stored] = (await demo.get(`/v2/alarms?q.field=name&q.value=by+${role}`)).body;
    expect(stored).toMatchObject({ enabled: false, threshold_rule: { statistic: "min" } });
    expect(stored.threshold_rule.query[0]).toMatchObject({
      field: "resource_id",
      value: "notebook",
    });
  });

  test("billing shows the current month, an invoice, and the usage behind a line", async () => {
    const page = await visit("Billing");
    await expectText(page, "Total ");
    await expectOnlyAdminSees(page, "demo-shop");
    await page.getByLabel("By").selectOption("location");
    await expectText(page, "south");
    await page.getByRole("row", { name: "demo-lab" }).getByRole("link", { name: " to " }).click();
    await expectText(page, "Invoice of demo-lab");
    await expectText(page, "Reverse charge 0%");
    await follow(page, "Large instance");
    await expectText(page, "1 instance");
    await page.goBack();
    await follow(page, "Outgoing traffic (up to 100 a month)");
    await expectText(page, "Explained below");
  });
});

test("an invalid token shows an error, and signing out removes the stored token", async () => {
  const page = await open(`${tokenServer.url}/console/`, { expectedStatuses: [401] });
  await signIn(page, "wrong");
  await expectText(page, "The token is not valid");
  await signIn(page, TOKENS.tenant);
  await press(page, "Sign out");
  await expectText(page, "Sign in to Nephometer");
  expect(await page.evaluate(() => sessionStorage.length)).toBe(0);
});

test("markup and formulas in a name are escaped on the page and in the CSV", async () => {
  await demo.store([gauge("odd", { resource_id: HOSTILE, counter_volume: -2 })]);
  const page = await open(`${demo.url}/console/#resources`);
  await follow(page, HOSTILE);
  await follow(page, "odd");
  await page.getByLabel("Group by").fill("resource_id");
  await press(page, "Apply");
  await page.locator(".u-legend").getByText(HOSTILE).waitFor();
  expect(await page.locator("main img").count()).toBe(0);

  const [download] = await Promise.all([page.waitForEvent("download"), press(page, "Export CSV")]);
  expect(readFileSync(await download.path(), "utf8")).toMatch(
    /period_start,"'=1\+1<img.*\r\n.*Z,-2\r\n$/,
  );
  expect((await demo.get("/console/")).headers["content-security-policy"]).toContain(
    "default-src 'none'",
  );
});

test("no page is wider than a phone", async () => {
  const page = await open(`${demo.url}/console/`, { viewport: { width: 360, height: 720 } });
  for (const name of ["Meters", "Resources", "Events", "Alarms", "Billing"]) {
    await follow(page, name);
    await page.getByRole("heading", { name }).waitFor();
    await page.locator(".table").first().waitFor();
    expect(await page.evaluate(() => document.documentElement.scrollWidth), name).toBe(360);
  }
});

test("the demo resumes after a restart without duplicating alarms or invoices", async () => {
  const count = async (path) => (await demo.get(path)).body.length;
  const counts = () => Promise.all(["/v2/alarms", "/v2/billing/invoices"].map(count));
  const before = await counts();
  expect(await demo.process.stop()).toMatchObject({ code: 0, stderr: "" });
  await demo.start();
  expect(await counts()).toEqual(before);
  const [newest] = (await demo.get("/v2/meters/cpu_util?limit=1")).body;
  expect(newest.source).toBe("generated");
});
