import { execFileSync } from "node:child_process";
import { appendFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { directoryForTest } from "../support/files.ts";
import { LONG_POLL, underLoad } from "./load.ts";
import { IS_SHORT } from "./rig.ts";

const TIMES = IS_SHORT ? 1 : 4;

function waitForRejections(tally, count) {
  const goal = tally.rejected + count;
  return expect.poll(() => tally.rejected, LONG_POLL).toBeGreaterThanOrEqual(goal);
}

test("Postgres crashes and restarts", () =>
  underLoad(async ({ database, tally, waitForRecovery }) => {
    for (let time = 0; time < TIMES; time++) {
      await database.crash();
      await waitForRejections(tally, 7);
      await database.restart();
      await waitForRecovery();
    }
  }));

test("every connection is terminated repeatedly", () =>
  underLoad(async ({ sql, tally }) => {
    for (let time = 0; time < 15 * TIMES || tally.rejected < 3; time++) {
      await sql`select pg_terminate_backend(pid) from pg_stat_activity where usename <> 'admin'`;
      await setTimeout(50 + (time % 7) * 40);
    }
  }));

test("Postgres stops responding with its connections open, then resumes", () =>
  underLoad(async ({ database, tally }) => {
    database.signal("SIGSTOP");
    await waitForRejections(tally, 7 * TIMES).finally(() => database.signal("SIGCONT"));
  }));

function asRoot(...command) {
  const [program, ...args] =
    process.getuid() === 0 ? command : ["sudo", "--non-interactive", ...command];
  execFileSync(program, args);
}

function fillUp(file) {
  expect(() => {
    for (;;) appendFileSync(file, Buffer.alloc(64 * 1024));
  }).toThrow("ENOSPC");
}

test("the database disk fills up, then space is freed", () => {
  const disk = directoryForTest();
  asRoot("mount", "--types=tmpfs", "--options=size=200m", "tmpfs", disk);
  onTestFinished(() => asRoot("umount", "--lazy", disk));

  return underLoad(
    async ({ database, tally, waitForRecovery }) => {
      for (let time = 0; time < TIMES; time++) {
        // Refilling also takes any space that Postgres frees in the meantime.
        const filling = setInterval(() => fillUp(join(disk, "ballast")), 50);
        await waitForRejections(tally, 20).finally(() => clearInterval(filling));
        rmSync(join(disk, "ballast"));
        // Postgres exits if its WAL cannot grow. The test restarts it, as a supervisor would.
        await database.administer("select").catch(database.restart);
        await waitForRecovery();
      }
    },
    { within: disk },
  );
});
