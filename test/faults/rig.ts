/** Starts two server processes and a shared Postgres, any of which a test may kill. */

import postgres from "postgres";
import { onTestFinished } from "vitest";
import { billingFiles } from "../support/billing.ts";
import { freePort } from "../support/daemon.ts";
import { startDebianPostgres } from "../support/debian-postgres.ts";
import { request } from "../support/http.ts";
import { serveProcess } from "../support/process.ts";
import { receiverForTest } from "../support/receiver.ts";

/** CI runs the short form, which covers every kind of fault with fewer and shorter variants. */
export const IS_SHORT = process.env.TEST_FORM === "short";

const QUERY_SECONDS = 5;
export const SWEEP_SECONDS = 5;
export const DAYS_KEPT = 400;

/** This is far above the servers' own timeouts, so a slower request counts as a hang. */
const HANG_TIMEOUT_MS = 45_000;

export async function rigForTest(postgresOptions) {
  // The billing directory is created before the servers, so that it is removed after they stop.
  const invoices = billingFiles();
  const database = await startDebianPostgres(postgresOptions);
  const sql = postgres(database.url, { max: 3, onnotice: () => {}, backoff: () => 0 });
  const servers = [];
  onTestFinished(async () => {
    await Promise.all(servers.map((server) => server.kill()));
    await sql.end({ timeout: 0 });
    await database.crash();
    await database.stop();
  });

  const env = {
    OS_DATABASE__SEAL_INTERVAL: "1",
    OS_DATABASE__EXPIRY_INTERVAL: "1",
    OS_DATABASE__METERING_TIME_TO_LIVE: String(DAYS_KEPT * 86_400),
    OS_ALARM__EVALUATION_INTERVAL: String(SWEEP_SECONDS),
    OS_ALARM__HTTP_TIMEOUT: "2",
    OS_OUTBOX__MAX_RETRY_INTERVAL: "1",
    OS_LIMITS__QUERY_SECONDS: String(QUERY_SECONDS),
    OS_BILLING__CONFIG_FILE: invoices.file,
  };
  // Each server has its own Postgres role, which identifies its sessions.
  for (const role of ["left", "right"]) {
    await sql`create role ${sql(role)} login superuser`;
    servers.push(
      await startServer(role, { ...env, DATABASE_URL: database.url.replace("admin", role) }),
    );
  }
  return { database, sql, servers, invoices, webhook: await receiverForTest() };
}

async function startServer(role, env) {
  const port = await freePort();
  const start = () =>
    serveProcess(["--port", String(port), "--roles", "api,alarms,housekeeper"], { env });
  let running = await start();
  const server = {
    role,
    url: running.url,
    pid: () => running.pid,
    /** The epoch increases at each kill and restart, so it is odd while the process is down. */
    epoch: 0,
    async kill() {
      server.epoch++;
      await running.stop("SIGKILL");
    },
    async restart() {
      running = await start();
      server.epoch++;
    },
    request: (method, path, options) =>
      request(server.url, method, path, {
        ...options,
        signal: AbortSignal.timeout(HANG_TIMEOUT_MS),
      }),
  };
  return server;
}
