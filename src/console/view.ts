/** Routing. The URL fragment holds the page and its parameters: `#meters?meter=cpu_util`. */
import { useEffect, useState } from "preact/hooks";
import { toSearchParams } from "./api.ts";
import type { Identity } from "./responses.ts";

/** The parameters of a page. */
export type View = Record<string, string | undefined>;

export interface PageProps {
  view: View;
  identity: Identity;
}

export function linkTo(page: string, view: View = {}): string {
  const search = toSearchParams(view).toString();
  return search ? `#${page}?${search}` : `#${page}`;
}

export function goTo(page: string, view?: View): void {
  location.hash = linkTo(page, view);
}

export function useLocation(): { page: string; view: View } {
  const [hash, setHash] = useState(location.hash);
  useEffect(() => {
    const syncHash = () => setHash(location.hash);
    syncHash();
    addEventListener("hashchange", syncHash);
    return () => removeEventListener("hashchange", syncHash);
  }, []);
  const [, page, search] = /^#([^?]*)\??(.*)$/.exec(hash) ?? [];
  return { page: page || "meters", view: Object.fromEntries(new URLSearchParams(search)) };
}
