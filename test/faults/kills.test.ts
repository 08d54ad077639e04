/**
 * Sends SIGKILL to a server at chosen points in a transaction. A Postgres trigger blocks the
 * transaction on an advisory lock, which the test releases once the server is dead.
 */
import { test, vi } from "vitest";
import { LONG_POLL, underLoad } from "./load.ts";
import { IS_SHORT } from "./rig.ts";

const OPERATIONS = {
  "a write of samples": ["insert on fresh_samples", "true"],
  "a write of events": ["insert on events", "true"],
  sealing: ["insert on chunks", "true"],
  expiry: ["delete on series", "true"],
  "a transition": ["insert on alarm_history", "new.type = 'state transition'"],
  "a bill": ["insert on invoices", "true"],
  "the delivery of a bill": ["update on invoices", "true"],
};

/** A commit that has begun completes, although the killed server never sees the result. */
const MOMENTS = {
  "before the commit": "not deferrable",
  "within the commit": "initially deferred",
};

const GATE = 77;

async function killDuring({ sql, servers }, [event, condition], timing, role) {
  const gate = await sql.reserve();
  await gate`select pg_advisory_lock(${GATE})`;
  await gate.unsafe(`
    create constraint trigger hold after ${event} ${timing} for each row
    when (${condition} and current_user = '${role}') execute function wait_at_gate()`);

  await vi.waitUntil(async () => {
    const held = await gate`select from pg_locks where objid = ${GATE} and not granted`;
    return held.length > 0;
  }, LONG_POLL);
  const victim = servers.find((server) => server.role === role);
  await victim.kill();
  await gate`select pg_advisory_unlock(${GATE})`;
  await gate.unsafe(`drop trigger hold on ${event.split(" ").at(-1)}`);
  gate.release();
  await victim.restart();
}

test.each(Object.keys(MOMENTS))("either server is killed during each kind of work, %s", (moment) =>
  underLoad(async (rig) => {
    await rig.sql.unsafe(`
      create function wait_at_gate() returns trigger language plpgsql
      as 'begin perform pg_advisory_xact_lock_shared(${GATE}); return null; end'`);
    const parity = Object.keys(MOMENTS).indexOf(moment);
    for (const [index, operation] of Object.values(OPERATIONS).entries()) {
      if (IS_SHORT && index % 2 !== parity) continue;
      const roles = IS_SHORT ? [index % 4 < 2 ? "left" : "right"] : ["left", "right"];
      for (const role of roles) {
        await killDuring(rig, operation, MOMENTS[moment], role);
        await rig.waitForRecovery();
      }
    }
  }),
);
