/** Runs Debian's Chromium. A test fails if its page logs an error or contacts another origin. */
import { chromium } from "playwright-core";
import { afterAll, beforeAll, expect, onTestFinished } from "vitest";

export function useBrowser() {
  const running = {};
  beforeAll(async () => {
    running.browser = await chromium.launch({
      executablePath: "/usr/bin/chromium",
      args: ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"],
    });
  });
  afterAll(() => running.browser?.close());

  /** @param expectedStatuses the HTTP error statuses that the test expects Chromium to log, in order */
  return async function open(url, { expectedStatuses = [], ...options } = {}) {
    const page = await running.browser.newPage(options);
    page.setDefaultTimeout(15_000);
    const errors = [];
    page.on("pageerror", (error) => errors.push(error.message));
    page.on("console", (message) => {
      if (message.type() === "error")
        errors.push(Number(/status of (\d+)/.exec(message.text())?.[1]) || message.text());
    });
    page.on("request", (request) => {
      if (new URL(request.url()).origin !== new URL(url).origin) errors.push(request.url());
    });
    onTestFinished(async () => {
      await page.close();
      expect(errors).toEqual(expectedStatuses);
    });
    await page.goto(url);
    return page;
  };
}
