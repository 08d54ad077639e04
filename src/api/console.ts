/** Serves the built console. It is a client of the other routes, and has no rights of its own. */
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

/** Relative, so that it is right behind a proxy too. */
const TO_DIRECTORY = {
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
      access: "anyone",
      handle: ({ hasTrailingSlash }) => (hasTrailingSlash ? file("index.html") : TO_DIRECTORY),
    },
    {
      method: "GET",
      path: "/console/:file",
      access: "anyone",
      handle: ({ pathParameter }) => file(pathParameter("file")),
    },
  ];
}

async function file(name: string): Promise<ApiResponse> {
  const type = CONTENT_TYPES.get(name);
  if (!type) throw new AppError("notFound", `The console has no file ${quote(name)}`);
  const text = await readFile(packagePath(`dist/console/${name}`), "utf8");
  return { status: 200, contentType: `${type}; charset=utf-8`, text, headers: HEADERS };
}
