import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { freePort, startDaemon } from "../../support/daemon.ts";
import { clientOf } from "../../support/http.ts";

/** Starts Debian's Gnocchi API with file storage. `file` also configures `gnocchi-metricd`. */
export async function startGnocchi(directory, databaseUrl) {
  const port = await freePort();
  const file = join(directory, "gnocchi.conf");
  writeFileSync(
    file,
    `[DEFAULT]
coordination_url = file://${directory}/locks
log_dir = ${directory}
[api]
host = 127.0.0.1
port = ${port}
auth_mode = basic
uwsgi_mode = http-socket
[indexer]
url = ${databaseUrl.replace(/^postgres:/, "postgresql:")}
[storage]
driver = file
file_basepath = ${directory}/data
[metricd]
workers = 2
metric_processing_delay = 1
`,
  );
  await promisify(execFile)("gnocchi-upgrade", ["--sacks-number", "8", "--config-file", file]);

  const client = clientOf(`http://127.0.0.1:${port}`);
  const headers = { accept: "application/json", authorization: `Basic ${btoa("admin:")}` };
  const daemon = await startDaemon("gnocchi-api", ["--config-file", file], {
    isReady: async () => (await client.get("/v1/archive_policy", { headers })).status === 200,
  });
  return {
    url: client.url,
    file,
    headers,
    stop: daemon.stop,
    async call(method, path, body) {
      const response = await client.request(method, path, { body, headers });
      if (response.status >= 300) throw new Error(`${response.status}: ${response.text}`);
      return response.body;
    },
  };
}
