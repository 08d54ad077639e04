/** Writes responses to the socket. */
import type { ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import type { Batch, Page } from "../../db/paging.ts";
import { type JsonValue, stringifyJson } from "../../model/json.ts";

export function sendText(response: ServerResponse, status: number, type: string, text: string) {
  const bytes = Buffer.byteLength(text);
  response.writeHead(status, { "content-type": type, "content-length": bytes });
  // If the lengths are equal, the text is ASCII, and Latin-1 writes it without UTF-8 encoding.
  response.end(text, bytes === text.length ? "latin1" : "utf8");
}

export interface ListOptions {
  nextUrl(marker: string): string;
  areItemsJsonText: boolean;
  stallSeconds: number;
}

/**
 * Sends a page as a JSON array. An error after the first batch closes the connection, so that the
 * client cannot mistake a partial list for a complete one.
 */
export async function sendList(
  response: ServerResponse,
  page: Page<unknown>,
  options: ListOptions,
) {
  try {
    const first = await page.next();
    if (first.done) return sendText(response, 200, "application/json", "[]");

    const { nextMarker, isWholePage } = first.value;
    const itemsText = ({ items }: Batch<unknown>) =>
      options.areItemsJsonText ? items.join(",") : stringifyJson(items as JsonValue).slice(1, -1);
    if (nextMarker) response.setHeader("link", `<${options.nextUrl(nextMarker)}>; rel="next"`);
    if (isWholePage)
      return sendText(response, 200, "application/json", `[${itemsText(first.value)}]`);

    response.writeHead(200, { "content-type": "application/json" });
    const stallTimer = setTimeout(() => response.destroy(), options.stallSeconds * 1000);
    await pipeline(listText(first.value, page, itemsText, stallTimer), response).finally(() =>
      clearTimeout(stallTimer),
    );
  } finally {
    await page.return(undefined);
  }
}

async function* listText(
  first: Batch<unknown>,
  rest: Page<unknown>,
  itemsText: (batch: Batch<unknown>) => string,
  stallTimer: NodeJS.Timeout,
) {
  yield `[${itemsText(first)}`;
  let hasItems = first.items.length > 0;
  for await (const batch of rest) {
    stallTimer.refresh();
    if (batch.items.length === 0) continue;
    yield `${hasItems ? "," : ""}${itemsText(batch)}`;
    hasItems = true;
  }
  yield "]";
}
