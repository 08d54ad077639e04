import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { onTestFinished } from "vitest";
import { freePort, startDaemon } from "../../support/daemon.ts";
import { createEmptyDatabase } from "../../support/database.ts";
import { directoryForTest } from "../../support/files.ts";
import { clientOf } from "../../support/http.ts";

/** Debian's Gnocchi, without its worker: measures are processed when read with `refresh=true`. */
export async function gnocchiForTest() {
  const [directory, port, database] = [
    directoryForTest(),
    await freePort(),
    await createEmptyDatabase(),
  ];
  onTestFinished(database.drop);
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
url = ${database.url.replace(/^postgres:/, "postgresql:")}
[storage]
driver = file
file_basepath = ${directory}/data
`,
  );
  await promisify(execFile)("gnocchi-upgrade", ["--sacks-number", "8", "--config-file", file]);

  const client = clientOf(`http://127.0.0.1:${port}`);
  const headers = { accept: "application/json", authorization: `Basic ${btoa("admin:")}` };
  const daemon = await startDaemon("gnocchi-api", ["--config-file", file], {
    isReady: async () => (await client.get("/v1/archive_policy", { headers })).status === 200,
  });
  onTestFinished(daemon.stop);
  return {
    url: client.url,
    async call(method, path, body) {
      const answer = await client.request(method, path, { body, headers });
      if (answer.status >= 300) throw new Error(`${answer.status}: ${answer.text}`);
      return answer.body;
    },
  };
}
