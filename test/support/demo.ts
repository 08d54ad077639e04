/** Runs one `nephometer demo` process for all the tests in a file. */
import { rmSync } from "node:fs";
import { afterAll, beforeAll } from "vitest";
import { clientOf } from "./http.ts";
import { scratchDirectory, serveProcess } from "./process.ts";

export function useDemo() {
  const demo = { directory: scratchDirectory() };
  demo.start = async () => {
    // The demo must ignore DATABASE_URL. If it used this one, it would fail to start.
    const env = { DATABASE_URL: "postgresql://127.0.0.1:1/real" };
    demo.process = await serveProcess(["--data-dir", demo.directory], { command: "demo", env });
    Object.assign(demo, clientOf(demo.process.url));
  };
  beforeAll(demo.start);
  afterAll(async () => {
    await demo.process?.stop();
    rmSync(demo.directory, { recursive: true });
  });
  return demo;
}
