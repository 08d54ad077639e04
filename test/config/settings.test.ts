import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { OPTIONS } from "../../src/config/options.ts";
import { loadSettings } from "../../src/config/settings.ts";
import { fileForTest } from "../support/files.ts";

const fileWith = (content) => fileForTest("ceilometer.conf", content);
const load = (content, environment) => loadSettings({ files: [fileWith(content)], environment });

const CLEAN = "[DEFAULT]\ndebug = true\n\n[api]\nport = 9000\ntokens_file = /etc/é.yaml\n";

test.each([
  ["a byte-order mark", `\uFEFF${CLEAN}`],
  ["CRLF", CLEAN.replaceAll("\n", "\r\n")],
  ["CR", CLEAN.replaceAll("\n", "\r")],
  ["UTF-16", Buffer.from(`\uFEFF${CLEAN}`, "utf16le")],
  ["big-endian UTF-16 without a byte-order mark", Buffer.from(CLEAN, "utf16le").swap16()],
  ["other letter case", CLEAN.replace("DEFAULT", "default").replace("api]\nport", "API]\nPort")],
  ["indentation", CLEAN.replace(/^(?=\w)/gm, "    ")],
  ["colons, quotes and comments", CLEAN.replace("port = 9000", '; one\n# two\nport: "9000"')],
])("a file with %s reads like a clean one", (_name, content) => {
  expect(load(content)).toEqual(load(CLEAN));
  expect(load(content).settings.api).toMatchObject({ port: 9000, tokens_file: "/etc/é.yaml" });
});

test.each([
  [
    "[api]\n\nport = many",
    /conf:3: \[api\] port must be a whole number from 0 to 65535, not "many"/,
  ],
  ["[api]\nauth_mode = magic", /conf:2: \[api\] auth_mode must be one of noauth, token/],
  ["port = 1", /conf:1: "port" needs a section/],
  ["[api\nport = 1", /conf:1: expected "\[section\]"/],
  [Buffer.from("[api]\nhost = \xe9", "latin1"), /conf:2: the text is not UTF-8/],
])("%j is rejected with its line", (content, message) => {
  expect(() => load(content)).toThrow(message);
});

test("a later file wins over an earlier one, the environment over both, and a flag over all", () => {
  const files = [
    fileWith("[api]\nport=1\nhost=a\ntrusted_proxy=yes"),
    fileWith("[api]\nport=2\nhost=b"),
  ];
  const environment = { OS_API__PORT: "3", OS_AUTH_URL: "not an option" };
  const flags = [{ section: "api", name: "port", value: "4", location: "--port" }];
  expect(loadSettings({ files }).settings.api).toMatchObject({ port: 2, trusted_proxy: true });
  expect(loadSettings({ files, environment })).toMatchObject({
    settings: { api: { port: 3, host: "b" } },
    warnings: [],
  });
  expect(loadSettings({ files, environment, flags }).settings.api.port).toBe(4);
});

test("an operator's SQLAlchemy URL works, and DATABASE_URL overrides it", () => {
  const content =
    "[DEFAULT]\ndb = ctl\n[database]\nconnection = postgresql+psycopg2://u:p$$x@$db/c\ntime_to_live = 60";
  expect(load(content).settings.database).toMatchObject({
    connection: "postgres://u:p$x@ctl/c",
    metering_time_to_live: 60,
  });
  expect(load(content, { DATABASE_URL: "postgresql:///other" }).settings.database.connection).toBe(
    "postgres:///other",
  );
});

test("a list may span repeated lines, and a later source replaces all of it", () => {
  const content =
    "[notifications]\npipelines = event\npipelines = meter\n[publisher]\nmetering_secret =";
  expect(load(content).settings).toMatchObject({
    notification: { pipelines: ["event", "meter"] },
    publisher: { telemetry_secret: "" },
  });
  expect(
    load(content, { OS_NOTIFICATION__PIPELINES: "meter" }).settings.notification.pipelines,
  ).toEqual(["meter"]);
});

test("a relative path is resolved against the directory of its file", () => {
  const file = fileWith("[api]\ntokens_file = tokens.yaml");
  expect(loadSettings({ files: [file] }).settings.api.tokens_file).toBe(
    join(dirname(file), "tokens.yaml"),
  );
});

// `npx vitest run test/config -u` regenerates the page.
test("docs/reference/settings.md matches the option declarations", async () => {
  const sections = Object.entries(OPTIONS).map(([section, options]) => {
    const rows = Object.entries(options).map(([name, option]) => {
      const aliases = option.aliases.map((alias) => ` Also \`[${alias.replace(".", "] ")}\`.`);
      const fallback = String(option.default ?? "") && `\`${option.default}\``;
      return `| \`${name}\` | ${fallback} | ${option.help}${aliases.join("")} |\n`;
    });
    return `## [${section}]\n\n| option | default | meaning |\n| --- | --- | --- |\n${rows.join("")}`;
  });
  const head =
    "# Settings\n\nEvery option of `ceilometer.conf`. [Running](../guides/running.md#settings) explains how they are read.\n";
  await expect([head, ...sections].join("\n")).toMatchFileSnapshot(
    "../../docs/reference/settings.md",
  );
});

test("metering_connection wins over connection in the same file", () => {
  const file = fileForTest(
    "c.conf",
    "[database]\nmetering_connection=postgresql://a/b\nconnection=mysql://c/d\n",
  );
  expect(loadSettings({ files: [file] }).settings.database.connection).toBe("postgres://a/b");
});

test("auth_url enables Keystone, and auth_section may point to another section", () => {
  const text =
    "[keystone_authtoken]\nauth_section = shared\n[shared]\nauth_url = http://keystone/v3\nusername = u\n";
  const { settings, warnings } = loadSettings({ files: [fileForTest("c.conf", text)] });
  expect([settings.api.auth_mode, settings.keystone_authtoken.username, warnings]).toEqual([
    "keystone",
    "u",
    [],
  ]);
});

test("a transport_url has several hosts, and a bad one is rejected without its password", () => {
  const read = (url) =>
    loadSettings({ environment: { OS_DEFAULT__TRANSPORT_URL: url } }).settings.DEFAULT
      .transport_url;
  expect(read("rabbit://a:p%40@one:1,[::1]/%2Fv?ssl=1")).toEqual({
    hosts: [
      { hostname: "one", port: 1, username: "a", password: "p@" },
      { hostname: "::1", username: "guest", password: "guest" },
    ],
    vhost: "/v",
    ssl: true,
  });
  expect(() => read("kafka://a:hidden@one")).toThrow(/^(?!.*hidden).*must be a URL such as rabbit/);
});
