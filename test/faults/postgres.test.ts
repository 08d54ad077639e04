import { execFileSync } from "node:child_process";
import { appendFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { expect, onTestFinished, test } from "vitest";
import { directoryForTest } from "../support/files.ts";
import { PATIENTLY, underLoad } from "./load.ts";
import { IS_SHORT } from "./rig.ts";

const TIMES = IS_SHORT ? 1 : 4;

function moreAreRefused(tally, count) {
  const goal = tally.refused + count;
  return expect.poll(() => tally.refused, PATIENTLY).toBeGreaterThanOrEqual(goal);
}

test("Postgres stops abruptly and comes back", () =>
  underLoad(async ({ database, tally, recovers }) => {
    for (let time = 0; time < TIMES; time++) {
      await database.crash();
      await moreAreRefused(tally, 7);
      await database.restart();
      await recovers();
    }
  }));

test("every connection is cut, again and again", () =>
  underLoad(async ({ sql, tally }) => {
    for (let time = 0; time < 15 * TIMES || tally.refused < 3; time++) {
      await sql`select pg_terminate_backend(pid) from pg_stat_activity where usename <> 'admin'`;
      await setTimeout(50 + (time % 7) * 40);
    }
  }));

test("Postgres falls silent with its connections open, and wakes up", () =>
  underLoad(async ({ database, tally }) => {
    database.signal("SIGSTOP");
    await moreAreRefused(tally, 7 * TIMES).finally(() => database.signal("SIGCONT"));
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

test("the disk of Postgres fills up, and is given room again", () => {
  const disk = directoryForTest();
  asRoot("mount", "--types=tmpfs", "--options=size=200m", "tmpfs", disk);
  onTestFinished(() => asRoot("umount", "--lazy", disk));

  return underLoad(
    async ({ database, tally, recovers }) => {
      for (let time = 0; time < TIMES; time++) {
        // What Postgres frees meanwhile is taken too.
        const filling = setInterval(() => fillUp(join(disk, "ballast")), 50);
        await moreAreRefused(tally, 20).finally(() => clearInterval(filling));
        rmSync(join(disk, "ballast"));
        // It ends itself if its log cannot grow, and whatever supervises it then starts it again.
        await database.administer("select").catch(database.restart);
        await recovers();
      }
    },
    { within: disk },
  );
});
