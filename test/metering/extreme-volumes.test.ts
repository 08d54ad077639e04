import { describe, expect, test } from "vitest";
import { gauge, memberOf } from "../support/http.ts";
import { useServer } from "../support/server.ts";

const CASES = {
  "squares overflow": [[1e200, -1e200], { sum: 0, avg: 0, stddev: 1e200 }],
  "squares underflow": [[1e-200, 3e-200], { sum: 4e-200, avg: 2e-200, stddev: 1e-200 }],
  "the sum overflows": [[1.5e308, 1.5e308], { sum: null, avg: 1.5e308, stddev: 0 }],
  "the sum overflows in an intermediate step": [[1e308, 1e308, -1e308], { sum: 1e308 }],
  "a small volume hides between large ones": [[1e200, 3, -1e200], { sum: 3, avg: 1 }],
  "the smallest double": [[5e-324, 5e-324], { sum: 1e-323, avg: 5e-324, stddev: 0 }],
  "large and close": [[1e15 + 0.25, 1e15 + 0.75], { stddev: 0.25 }],
  "beyond 2^53 and close": [[2 ** 60, 2 ** 60 + 256], { stddev: 128 }],
};

const AGGREGATES = ["sum", "avg", "stddev"].map((func) => `aggregate.func=${func}`).join("&");

describe.each(["fresh", "sealed"])("with the samples %s", (state) => {
  const server = useServer();

  test.each(Object.keys(CASES))("%s", async (name) => {
    const [volumes, expected] = CASES[name];
    const timestamp = (n) => `2016-02-01T0${n}:00:00`;
    await server.store(
      volumes.map((volume, n) => gauge(name, { counter_volume: volume, timestamp: timestamp(n) })),
    );
    if (state === "sealed") expect(await server.seal()).toBe(volumes.length);

    const { body } = await server.get(
      `/v2/meters/${encodeURIComponent(name)}/statistics?${AGGREGATES}`,
    );
    expect(body[0].aggregate).toMatchObject(expected);
  });

  test("one tenant's volumes do not affect the statistics of another", async () => {
    const post = (project, volumes) =>
      server.store(
        volumes.map((volume) => gauge("shared", { counter_volume: volume })),
        { headers: memberOf(project) },
      );
    await post("wild", [1.7e308, 1.7e308, -1e200]);
    await post("tame", [1, 3]);
    if (state === "sealed") await server.seal();

    const path = `/v2/meters/shared/statistics?groupby=project_id&${AGGREGATES}`;
    const tame = { groupby: { project_id: "tame" }, aggregate: { sum: 4, avg: 2, stddev: 1 } };
    expect((await server.get(path, { headers: memberOf("tame") })).body).toMatchObject([tame]);
    expect((await server.get(path)).body).toMatchObject([
      tame,
      { groupby: { project_id: "wild" } },
    ]);
  });
});
