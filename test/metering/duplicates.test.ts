import { expect, test } from "vitest";
import { ingest, plain, volumesOf } from "../support/pipelines.ts";
import { serverForTest } from "../support/server.ts";

/** After this many writes without a duplicate, a writer stops looking for them in advance. */
const CLEAN_WRITES = 101;

test.each(["fresh", "sealed", "repeated in its batch"])(
  "a duplicate of a sample that is %s is stored once, also after a long time without any",
  async (kind) => {
    const server = await serverForTest();
    const [first, second, third] = [0, 1, 2].map((minute) => plain("cpu", minute, minute * 6e9));
    await ingest(server, "samples", [first, second]);
    if (kind === "sealed") await server.seal();
    for (let write = 0; write < CLEAN_WRITES; write++) {
      await ingest(server, "samples", [plain("other", 0, write, { timestamp: "2025-04-01" })]);
    }

    await ingest(server, "samples", [kind === "repeated in its batch" ? third : second, third]);
    expect(await volumesOf(server, "cpu")).toEqual([0, 6e9, 12e9]);
    expect(await volumesOf(server, "cpu_util")).toHaveLength(2);
  },
);
