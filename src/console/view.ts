/** What is shown stands in the URL's fragment, such as `#meters?meter=cpu_util`. */
import { useEffect, useState } from "preact/hooks";
import { toSearchParams } from "./api.ts";
import type { Identity } from "./responses.ts";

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
    const follow = () => setHash(location.hash);
    follow();
    addEventListener("hashchange", follow);
    return () => removeEventListener("hashchange", follow);
  }, []);
  const [, page, search] = /^#([^?]*)\??(.*)$/.exec(hash) ?? [];
  return { page: page || "meters", view: Object.fromEntries(new URLSearchParams(search)) };
}
