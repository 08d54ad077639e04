/** `kill -9` at chosen moments. Triggers in Postgres hold a transaction there until its server is dead. */
import { test, vi } from "vitest";
import { PATIENTLY, underLoad } from "./load.ts";
import { IS_SHORT } from "./rig.ts";

const WORKS = {
  "a write of samples": ["insert on fresh_samples", "true"],
  "a write of events": ["insert on events", "true"],
  sealing: ["insert on chunks", "true"],
  expiry: ["delete on series", "true"],
  "a transition": ["insert on alarm_history", "new.type = 'state transition'"],
  "a bill": ["insert on invoices", "true"],
  "the delivery of a bill": ["update on invoices", "true"],
};

/** A commit that has begun goes through, although nobody is left to hear of it. */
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
  }, PATIENTLY);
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
    const turn = Object.keys(MOMENTS).indexOf(moment);
    for (const [index, work] of Object.values(WORKS).entries()) {
      if (IS_SHORT && index % 2 !== turn) continue;
      const roles = IS_SHORT ? [index % 4 < 2 ? "left" : "right"] : ["left", "right"];
      for (const role of roles) {
        await killDuring(rig, work, MOMENTS[moment], role);
        await rig.recovers();
      }
    }
  }),
);
