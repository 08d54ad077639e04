import { execFile } from "node:child_process";
import { rmSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { afterAll, beforeAll } from "vitest";
import { freePort, startDaemon } from "../../support/daemon.ts";
import { clientOf } from "../../support/http.ts";
import { scratchDirectory } from "../../support/process.ts";
import { runPython } from "./python.ts";

const PASSWORD = "secret";

/** Runs Debian's Keystone for one test file. Every user has the same password. */
export function useKeystone() {
  const keystone = {};
  let directory = "";
  let daemon = null;

  beforeAll(async () => {
    directory = scratchDirectory();
    const port = await freePort();
    const client = clientOf(`http://127.0.0.1:${port}`);
    const url = `${client.url}/v3`;
    const file = join(directory, "conf");
    const configure = (tokenSeconds) =>
      writeFileSync(
        file,
        `[DEFAULT]
log_file = ${directory}/log
[database]
connection = sqlite:///${directory}/db
[identity]
password_hash_rounds = 4
[token]
expiration = ${tokenSeconds}
[fernet_tokens]
key_repository = ${directory}/keys
[fernet_receipts]
key_repository = ${directory}/receipts
[cache]
enabled = true
backend = oslo_cache.dict
`,
      );
    configure(3600);
    await runPython(
      "import sqlite3, sys; sqlite3.connect(sys.argv[1]).execute('pragma journal_mode=wal')",
      join(directory, "db"),
    );
    const manage = (line) =>
      promisify(execFile)("keystone-manage", ["--config-file", file, ...line.split(" ")]);
    await manage("db_sync");
    await manage(
      `fernet_setup --keystone-user ${userInfo().uid} --keystone-group ${userInfo().gid}`,
    );
    await manage(
      `bootstrap --bootstrap-password ${PASSWORD} --bootstrap-region-id RegionOne --bootstrap-public-url ${url} --bootstrap-internal-url ${url}`,
    );

    async function start() {
      const flags = ["--host", "127.0.0.1", "--port", port, "--", "--config-file", file];
      daemon = await startDaemon("keystone-wsgi-public", flags, {
        isReady: async () => (await client.get("/v3")).status === 200,
      });
    }
    await start();

    const domain = { id: "default" };
    async function logIn(name, project) {
      const identity = {
        methods: ["password"],
        password: { user: { name, domain, password: PASSWORD } },
      };
      const scope = project && { project: { name: project, domain } };
      return (await client.post("/v3/auth/tokens", { auth: { identity, scope } }, { headers: {} }))
        .headers["x-subject-token"];
    }
    const adminToken = await logIn("admin", "admin");

    async function call(method, path, body, headers) {
      const response = await client.request(method, `/v3${path}`, {
        body,
        headers: { "x-auth-token": adminToken, ...headers },
      });
      if (response.status >= 300) throw new Error(`${response.status}: ${response.text}`);
      return response.body;
    }
    const create = async (kind, fields) =>
      (await call("POST", `/${kind}s`, { [kind]: fields }))[kind].id;

    Object.assign(keystone, {
      url,
      logIn,
      call,
      create,
      stop: () => daemon.stop(),
      async restartWith(tokenSeconds) {
        await daemon.stop();
        configure(tokenSeconds);
        await start();
      },
      async addUser(name, projectId, roleName = "member") {
        const id = await create("user", { name, password: PASSWORD, domain_id: "default" });
        const { roles } = await call("GET", `/roles?name=${roleName}`);
        await call("PUT", `/projects/${projectId}/users/${id}/roles/${roles[0].id}`);
        return id;
      },
      async register(type, serviceUrl, region_id = "RegionOne") {
        const service_id = await create("service", { type, name: type });
        await create("endpoint", { service_id, interface: "public", region_id, url: serviceUrl });
      },
      /** Returns the Keystone login settings for a configuration section. */
      loginOf: (section, username = "admin", project = "admin") => ({
        [`${section}.auth_url`]: client.url,
        [`${section}.username`]: username,
        [`${section}.password`]: PASSWORD,
        [`${section}.project_name`]: project,
      }),
    });
  });

  afterAll(async () => {
    await daemon?.stop();
    rmSync(directory, { recursive: true, force: true });
  });
  return keystone;
}
