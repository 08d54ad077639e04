/** Serves the console's static files. The console is an ordinary API client with no privileges. */
import { readFile } from "node:fs/promises";
import { packagePath } from "../config/package-path.ts";
import { AppError, quote } from "../model/errors.ts";
import type { ApiResponse, Route } from "./http/route.ts";

const CONTENT_TYPES = new Map([
  ["index.html", "text/html"],
  ["main.js", "text/javascript"],
  ["main.css", "text/css"],
  ["icon.svg", "image/svg+xml"],
]);

const HEADERS = {
  "content-security-policy": [
    ...["default-src", "base-uri", "form-action", "frame-ancestors"].map((key) => `${key} 'none'`),
    ...["script-src", "style-src", "img-src", "connect-src"].map((key) => `${key} 'self'`),
  ].join("; "),
  "x-content-type-options": "nosniff",
  "referrer-policy": "no-referrer",
  "cache-control": "no-cache",
};

/** The location is relative, so that the redirect also works behind a proxy. */
const TRAILING_SLASH_REDIRECT = {
  status: 308,
  contentType: "text/plain",
  text: "",
  headers: { location: "console/" },
};

export function consoleRoutes(): Route[] {
  return [
    {
      method: "GET",
      path: "/console",
      summary: "Get the console's page",
      access: "anyone",
      response: { status: 200 },
      handle: ({ hasTrailingSlash }) =>
        hasTrailingSlash ? serveFile("index.html") : TRAILING_SLASH_REDIRECT,
    },
    {
      method: "GET",
      path: "/console/:file",
      summary: "Get a static file of the console",
      access: "anyone",
      response: { status: 200 },
      handle: ({ pathParameter }) => serveFile(pathParameter("file")),
    },
  ];
}

async function serveFile(name: string): Promise<ApiResponse> {
  const type = CONTENT_TYPES.get(name);
  if (!type) throw new AppError("notFound", `Console file ${quote(name)} not found`);
  const text = await readFile(packagePath(`dist/console/${name}`), "utf8");
  return { status: 200, contentType: `${type}; charset=utf-8`, text, headers: HEADERS };
}
