/** Writes answers to the socket. */
import type { ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import type { Batch, Page } from "../../db/paging.ts";
import { type JsonValue, stringifyJson } from "../../model/json.ts";

export function sendText(response: ServerResponse, status: number, type: string, text: string) {
  const bytes = Buffer.byteLength(text);
  response.writeHead(status, { "content-type": type, "content-length": bytes });
  // ASCII needs no encoding.
  response.end(text, bytes === text.length ? "latin1" : "utf8");
}

export interface ListOptions {
  nextUrl(marker: string): string;
  stallSeconds: number;
}

/** A failure after the first batch cuts the connection, so that half a list never looks whole. */
export async function sendList(
  response: ServerResponse,
  page: Page<unknown>,
  options: ListOptions,
) {
  try {
    const first = await page.next();
    if (first.done) return sendText(response, 200, "application/json", "[]");

    const { items, nextMarker, isWholePage } = first.value;
    if (nextMarker) response.setHeader("link", `<${options.nextUrl(nextMarker)}>; rel="next"`);
    if (isWholePage)
      return sendText(response, 200, "application/json", stringifyJson(items as JsonValue));

    response.writeHead(200, { "content-type": "application/json" });
    const stall = setTimeout(() => response.destroy(), options.stallSeconds * 1000);
    await pipeline(listText(first.value, page, stall), response).finally(() => clearTimeout(stall));
  } finally {
    await page.return(undefined);
  }
}

async function* listText(first: Batch<unknown>, rest: Page<unknown>, stall: NodeJS.Timeout) {
  const itemsText = ({ items }: Batch<unknown>) => stringifyJson(items as JsonValue).slice(1, -1);
  yield `[${itemsText(first)}`;
  let hasItems = first.items.length > 0;
  for await (const batch of rest) {
    stall.refresh();
    if (batch.items.length === 0) continue;
    yield `${hasItems ? "," : ""}${itemsText(batch)}`;
    hasItems = true;
  }
  yield "]";
}
