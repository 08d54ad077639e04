/**
 * Runs the commands that the manual tells a newcomer to type, with a real shell and curl, against the
 * demo. The pages follow two conventions:
 *
 * - In an `sh` block, each unindented line starts a command, and indented lines continue it.
 * - A `json` block shows part of the response to the command before it, and must match that response.
 */
import { execFile } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { useDemo } from "../support/demo.ts";
import { codeBlocksOf, readPage } from "./markdown.ts";

const PAGES = ["README.md", "docs/guides/tutorial.md", "docs/guides/recipes.md"];
const DOCUMENTED_URL = "http://127.0.0.1:8777";

/** Commands of these programs are reported as skipped. Every other command must succeed. */
const SKIPPED_PROGRAMS = {
  npm: "it starts a server or this test suite",
  ceilometer: "this client is installed only for the interop suite",
};

const EMPTY_RESPONSES = ["", "[]", "{}", "null", '{"volume":null}'];

/** Alarms and triggers run in the background. The timeout outlasts a whole sweep of the alarms. */
const RETRY = { timeout: 90_000, interval: 250 };

const demo = useDemo();

// With `fail`, curl exits with an error if the HTTP status is 400 or higher.
beforeAll(() => writeFileSync(join(demo.directory, ".curlrc"), "fail\nsilent\nshow-error\n"));

function examplesOf(page) {
  const examples = [];
  for (const { language, code } of codeBlocksOf(readPage(page))) {
    if (language === "json") examples.at(-1).expected = JSON.parse(code);
    if (language !== "sh") continue;
    for (const command of code.trim().split(/\n+(?=\S)/)) examples.push({ command });
  }
  return examples;
}

async function runInShell(command) {
  const { stdout } = await promisify(execFile)(
    "sh",
    ["-c", command.replaceAll(DOCUMENTED_URL, demo.url)],
    {
      cwd: demo.directory,
      env: { PATH: process.env.PATH, CURL_HOME: demo.directory },
      maxBuffer: Number.POSITIVE_INFINITY,
    },
  );
  return stdout.trim();
}

async function checkExample({ command, expected }) {
  expect(command, "A command must address the demo").toContain(DOCUMENTED_URL);
  const checkResponse = (response) => {
    expect(EMPTY_RESPONSES, "The response is empty").not.toContain(response);
    if (expected) expect(JSON.parse(response)).toMatchObject(expected);
  };

  // The first run is outside the retry loop, so that a command that fails is reported at once.
  const response = await runInShell(command);
  const isWrite = /\s-d\s/.test(command);
  if (isWrite) checkResponse(response);
  else await vi.waitFor(async () => checkResponse(await runInShell(command)), RETRY);
}

describe.each(PAGES)("%s", (page) => {
  const examples = examplesOf(page);

  test("has curl commands", () => {
    expect(examples.some(({ command }) => command.startsWith("curl "))).toBe(true);
  });

  for (const example of examples) {
    const [firstLine] = example.command.split("\n");
    const skipReason = SKIPPED_PROGRAMS[firstLine.split(" ")[0]];
    if (skipReason) test.skip(`${firstLine} (skipped because ${skipReason})`);
    else test(firstLine, { timeout: 2 * RETRY.timeout }, () => checkExample(example));
  }
});
