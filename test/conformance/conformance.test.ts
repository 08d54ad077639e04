import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { useServer } from "../support/server.ts";
import { replay } from "./replay.ts";

const CASES = new URL("cases/", import.meta.url);

const readCase = (file) => JSON.parse(readFileSync(new URL(file, CASES), "utf8"));

const SEALING = {
  none: async () => {},
  all: (server) => server.seal(),
  async some(server) {
    const [{ middle }] = await server.sql`
      select percentile_disc(0.5) within group (order by taken_at) as middle
      from fresh_samples where recorded_at > (select max(recorded_at) - 200 from fresh_samples)`;
    if (middle !== null) await server.seal(BigInt(middle) + 1n);
  },
};

describe.each(Object.keys(SEALING))("with %s of the samples sealed", (amount) => {
  const server = useServer({ roles: ["api", "alarms"] });

  test.each(readdirSync(CASES))("%s", async (file) => {
    expect(await replay(server.url, readCase(file), () => SEALING[amount](server))).toEqual([]);
  });

  test("the samples are fresh or sealed as the suite's name says", async () => {
    const [found] = await server.sql`
      select exists (select 1 from fresh_samples) as fresh, exists (select 1 from chunks) as sealed`;
    expect(found).toEqual({ fresh: amount !== "all", sealed: amount !== "none" });
  });
});
