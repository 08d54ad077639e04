/** `npm run keep-release`: dumps a small database of this version, with its API responses. */
import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { setTimeout } from "node:timers/promises";
import { packagePath, readManifest } from "../../src/config/package-path.ts";
import { startDebianPostgres } from "../support/debian-postgres.ts";
import { clientOf } from "../support/http.ts";
import { examplePrices } from "../support/prices.ts";
import { runCommand, serveProcess } from "../support/process.ts";
import { EARLY_POSTS, LATE_POSTS, POSTS_LEFT_IN_OUTBOX, RECORDED_PATHS } from "./contents.ts";

const ENDPOINT = "http://telemetry.example";
const folder = packagePath(`test/upgrades/releases/${readManifest().version}`);
// This fails if the folder exists, because a release's dump must never be overwritten.
mkdirSync(folder);

const database = await startDebianPostgres();
const env = {
  DATABASE_URL: database.url,
  OS_API__PUBLIC_ENDPOINT: ENDPOINT,
  OS_BILLING__CONFIG_FILE: examplePrices()["billing.config_file"],
};

async function withServer(roles, posts, work) {
  const server = await serveProcess(["--roles", roles], { env });
  try {
    const client = clientOf(server.url);
    for (const [path, body] of posts) {
      const { status, text } = await client.post(path, body);
      assert.equal(status, 201, `${path}: ${text}`);
    }
    return await work(client);
  } finally {
    await server.stop();
  }
}

async function recordResponses(client) {
  const alarms = (await client.get("/v2/alarms")).body.map(
    ({ alarm_id }) => `/v2/alarms/${alarm_id}`,
  );
  const answers = {};
  for (const path of [
    ...RECORDED_PATHS,
    ...alarms.flatMap((alarm) => [`${alarm}/history`, `${alarm}/deliveries`]),
  ]) {
    const { next } = await record(path);
    if (next) await record(next.slice(ENDPOINT.length));
  }
  async function record(path) {
    const response = await client.get(path);
    assert.equal(response.status, 200, `${path}: ${response.text}`);
    answers[path] = response.body;
    return response;
  }
  return answers;
}

try {
  await withServer("api,alarms,housekeeper", EARLY_POSTS, () => setTimeout(5000));
  await runCommand(["compact", "--all"], { env });
  await runCommand(["expire"], {
    env: { ...env, OS_DATABASE__METERING_TIME_TO_LIVE: "1000000000" },
  });
  await withServer("api,alarms", POSTS_LEFT_IN_OUTBOX, () => setTimeout(2000));
  const answers = await withServer("api", LATE_POSTS, recordResponses);
  const kept = { at: new Date().toISOString(), endpoint: ENDPOINT, answers };
  writeFileSync(`${folder}/answers.json`, JSON.stringify(kept));

  const dump = execFileSync("pg_dump", ["--no-owner", "--inserts", database.url], {
    encoding: "utf8",
  });
  // Comments and psql commands are removed, so that any client can load the dump.
  writeFileSync(`${folder}/dump.sql`, dump.replace(/^(?:--.*|\\\w+ \w+|COMMENT ON .*)?\n/gm, ""));
} finally {
  await database.stop();
}
