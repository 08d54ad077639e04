/** The console's client for the public API. The token is kept until the browser tab closes. */

const TOKEN_KEY = "nephometer-token";

/** This window event fires when the user signs out or the server stops accepting the token. */
export const SIGNED_OUT = "signed-out";

export interface Page<Item> {
  items: Item[];
  /** The marker of the next page. */
  next: string | undefined;
}

export function storedToken(): string | null {
  return sessionStorage.getItem(TOKEN_KEY);
}

export function storeToken(token: string): void {
  sessionStorage.setItem(TOKEN_KEY, token);
}

export function signOut(): void {
  sessionStorage.removeItem(TOKEN_KEY);
  dispatchEvent(new Event(SIGNED_OUT));
}

/** The URL is relative, so that a proxy can serve the console and the API under any prefix. */
export function urlOf(path: string): string {
  return new URL(`../v2/${path}`, location.href).href;
}

async function fetchOrThrow(method: string, path: string, body?: unknown): Promise<Response> {
  const token = storedToken();
  const headers = { "content-type": "application/json", ...(token && { "x-auth-token": token }) };
  const request = new Request(urlOf(path), { method, headers, body: JSON.stringify(body) });
  const response = await fetch(request).catch(() => {
    throw new Error("Cannot connect to the server");
  });
  if (response.ok) return response;
  // A filter that names another project also gets 401, so ask auth/identity whether the token
  // itself is still valid.
  if (response.status === 401 && token) {
    if (path === "auth/identity") signOut();
    else await fetchOrThrow("GET", "auth/identity");
  }
  const errorBody = await response.json().catch(() => undefined);
  throw new Error(
    errorBody?.error_message?.faultstring ?? `The server returned HTTP ${response.status}`,
  );
}

export async function call<Body>(method: string, path: string, body?: unknown): Promise<Body> {
  return (await fetchOrThrow(method, path, body)).json();
}

export function get<Body>(path: string): Promise<Body> {
  return call("GET", path);
}

export async function getPage<Item>(path: string, body?: unknown): Promise<Page<Item>> {
  const response = await fetchOrThrow(body ? "POST" : "GET", path, body);
  const link = /^<(.*)>/.exec(response.headers.get("link") ?? "")?.[1];
  const next = link && new URL(link).searchParams.get("marker");
  return { items: await response.json(), next: next || undefined };
}

/** Empty and undefined values are omitted. */
export function toSearchParams(values: Record<string, string | undefined>): URLSearchParams {
  const given = Object.entries(values).flatMap(([name, value]) => (value ? [[name, value]] : []));
  return new URLSearchParams(given);
}

export function curlCommandFor(path: string): string {
  const token = storedToken() ? ' -H "X-Auth-Token: $TOKEN"' : "";
  return `curl${token} '${urlOf(path).replaceAll("'", "%27")}'`;
}
