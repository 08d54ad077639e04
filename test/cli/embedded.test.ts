/** Tests the built command with its embedded database, across starts, stops and crashes. */
import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, mkdirSync, readFileSync, statSync } from "node:fs";
import http from "node:http";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { isRoot } from "../../src/db/embedded/account.ts";
import { directoryForTest } from "../support/files.ts";
import { clientOf, gauge } from "../support/http.ts";
import { runCommand, serveProcess } from "../support/process.ts";

async function serveIn(directory, ...flags) {
  const server = await serveProcess(["--data-dir", directory, ...flags]);
  onTestFinished(() => server.stop());
  return { ...server, ...clientOf(server.url) };
}

const pidFile = (directory) => join(directory, "postgres/postmaster.pid");
const postgresPid = (directory) => Number.parseInt(readFileSync(pidFile(directory), "utf8"), 10);

/** Kills the postmaster and its children at once, as a power cut would. */
function killPostgres(directory) {
  const postmaster = postgresPid(directory);
  const children = spawnSync("pgrep", ["-P", String(postmaster)], { encoding: "utf8" }).stdout;
  const pids = [String(postmaster), ...children.split("\n").filter(Boolean)];
  spawnSync("sh", ["-c", 'kill -9 "$@"', "kill", ...pids]);
}

test("the curl commands that the server prints work", async () => {
  const server = await serveIn(directoryForTest());
  await expect.poll(() => server.output.stdout).toContain("/statistics");
  const [post, get] = server.output.stdout.match(/curl .*/g);
  const run = (command) => JSON.parse(spawnSync("sh", ["-c", `${command} --noproxy '*'`]).stdout);
  expect(run(post)).toMatchObject([{ counter_volume: 42 }]);
  expect(run(get)).toMatchObject([{ avg: 42 }]);
});

test("a copy of a running data directory is an independent database", async () => {
  const [directory, copy] = [directoryForTest(), directoryForTest()];
  const original = await serveIn(directory);
  await original.store([gauge("m")]);
  spawnSync("cp", ["-a", `${directory}/.`, copy]);
  await (await serveIn(copy)).store([gauge("m")]);
  expect(postgresPid(copy)).not.toBe(postgresPid(directory));
  expect((await original.get("/v2/meters/m")).body).toHaveLength(1);
});

test("SIGTERM finishes the request in progress, and stops the database", async () => {
  const directory = directoryForTest();
  const server = await serveIn(directory);
  expect(statSync(join(directory, "postgres")).mode & 0o077).toBe(0);

  const headers = { "content-type": "application/json", expect: "100-continue" };
  const request = http.request(`${server.url}/v2/meters/m`, { method: "POST", headers });
  await new Promise((resolve) => request.on("continue", resolve));
  const exited = server.stop();
  await expect.poll(() => server.output.stderr).toContain("Shutting down");
  const response = await new Promise((resolve) =>
    request.end(JSON.stringify([gauge("m")])).on("response", resolve),
  );

  expect(response.resume().statusCode).toBe(201);
  expect((await exited).code).toBe(0);
  expect(existsSync(pidFile(directory))).toBe(false);
  expect((await (await serveIn(directory)).get("/v2/meters/m")).body).toHaveLength(1);
});

test.each(["the server", "the server and its database"])(
  "after kill -9 of %s under load, every acknowledged sample is stored exactly once",
  async (victims) => {
    const directory = directoryForTest();
    const server = await serveIn(directory);
    const acknowledged = [];
    async function postUntilFailure(resource_id) {
      // The samples are old, so the restarted server seals them while the test reads them.
      const batch = Array(10).fill(gauge("m", { resource_id, timestamp: "2016-02-01" }));
      for (;;) acknowledged.push(...(await server.store(batch)).map((sample) => sample.message_id));
    }
    const load = Promise.allSettled(["a", "b", "c", "d"].map(postUntilFailure));
    await expect.poll(() => acknowledged.length, { timeout: 30_000 }).toBeGreaterThan(2000);
    const killed = server.stop("SIGKILL");
    if (victims.includes("database")) killPostgres(directory);
    await Promise.all([killed, load]);

    const again = await serveIn(directory);
    const stored = (await again.get("/v2/samples?limit=1000000")).body.map((sample) => sample.id);
    const distinct = new Set(stored);
    expect(distinct.size).toBe(stored.length);
    expect(acknowledged.filter((id) => !distinct.has(id))).toEqual([]);
    await again.stop();
    expect(existsSync(pidFile(directory))).toBe(false);
  },
);

test("a database that dies under a running server is started again", async () => {
  const directory = directoryForTest();
  const server = await serveIn(directory);
  await server.store([gauge("m")]);
  killPostgres(directory);
  await expect
    .poll(async () => (await server.get("/v2/meters/m")).body, { timeout: 30_000 })
    .toHaveLength(1);
});

test("servers that start at once share one database, which the last one stops", async () => {
  // This path contains spaces and is too long for a Unix socket.
  const directory = join(directoryForTest(), "a long name ".repeat(8));
  const [first, second] = await Promise.all([serveIn(directory), serveIn(directory)]);
  await first.store([gauge("m")]);
  await first.stop();
  expect((await second.get("/v2/meters/m")).body).toHaveLength(1);
  await second.stop();
  expect(existsSync(pidFile(directory))).toBe(false);
});

test("compact and expire find the database of a running server, and leave it running", async () => {
  const directory = directoryForTest();
  const server = await serveIn(directory, "--roles", "api");
  await server.store([
    gauge("m", { timestamp: "2016-02-01" }),
    gauge("m", { timestamp: "2999-01-01" }),
  ]);
  const run = async (args, env) =>
    (await runCommand([...args, "--data-dir", directory], { env })).stdout;

  expect(await run(["compact"])).toBe("Sealed 1 sample.\n");
  expect(await run(["compact", "--all"])).toBe("Sealed 1 sample.\n");
  expect(await run(["expire"])).toContain("Kept all samples");
  expect(await run(["expire"], { OS_DATABASE__METERING_TIME_TO_LIVE: "3600" })).toContain(
    "Removed 1 sample.",
  );
  expect((await server.get("/v2/meters/m")).body).toMatchObject([
    { timestamp: "2999-01-01T00:00:00" },
  ]);
});

test.runIf(isRoot())(
  "under root, a data directory that the Postgres user cannot access is reported",
  async () => {
    const closed = join(directoryForTest(), "closed");
    mkdirSync(closed);
    chmodSync(closed, 0o700);
    const { code, stderr } = await runCommand(["migrate", "--data-dir", join(closed, "data")]);
    expect([code, stderr]).toEqual([1, expect.stringContaining("cannot reach")]);
  },
);
