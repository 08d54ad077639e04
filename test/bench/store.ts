/** Starts the built server on its own embedded Postgres. */
import assert from "node:assert/strict";
import { readFileSync, rmSync } from "node:fs";
import { pino } from "pino";
import postgres from "postgres";
import { joinEmbeddedServer } from "../../src/db/embedded/server.ts";
import { runCommand, scratchDirectory, serveProcess } from "../support/process.ts";

/** Runs `work` with `url`, `pid`, `sql` and the like, and removes everything afterwards. */
export async function withStore({ roles = "api", instances = 100, env }, work) {
  const directory = scratchDirectory();
  const embedded = await joinEmbeddedServer(directory, pino({ level: "silent" }));
  const databaseUrl = embedded.url;
  const sql = postgres(databaseUrl, { max: 1, onnotice: () => {}, connection: { jit: "off" } });
  const server = await serveProcess(["--data-dir", directory, "--roles", roles], { env });

  async function compact() {
    const { code, stderr } = await runCommand(["compact", "--data-dir", directory]);
    assert.equal(code, 0, stderr);
  }
  try {
    return await work({ ...server, directory, databaseUrl, sql, instances, compact });
  } finally {
    await server.stop();
    await sql.end();
    await embedded.leave();
    rmSync(directory, { recursive: true });
  }
}

export async function runSteps(steps, context) {
  for (const [title, step] of Object.entries(steps)) {
    const startedAt = performance.now();
    await step(context);
    console.error(`-- ${title}: ${((performance.now() - startedAt) / 1000).toFixed(0)} s`);
  }
}

/** Does the work that autovacuum and the checkpointer would do during a real day of polling. */
export async function vacuumAndCheckpoint({ sql }) {
  await sql`vacuum (analyze)`;
  await sql`checkpoint`;
}

export function peakMegabytes(pid) {
  const kibibytes = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8"))?.[1];
  return (Number(kibibytes ?? 0) * 1024) / 1e6;
}
