/**
 * An HTTP client for Gnocchi. It uses the configured URL or the one in the Keystone catalog, and
 * authenticates with a Keystone token or with Basic authorization.
 */
import type { Settings } from "../config/options.ts";
import type { HttpRequest, HttpResponse } from "../platform/http-client.ts";
import type { Login } from "./keystone/login.ts";
import { type Call, KeystoneSession, sendJson } from "./keystone/session.ts";

export class GnocchiClient {
  /** The Keystone session, or undefined if Basic authorization is used. */
  readonly session: KeystoneSession | undefined;
  readonly #login: Login;
  readonly #url: string | undefined;
  readonly #urlHasUser: boolean;

  constructor({ gnocchi, service_credentials: login }: Settings, url = gnocchi.url) {
    this.#login = login;
    this.#url = url;
    this.#urlHasUser = url !== undefined && new URL(url).username !== "";
    const usesKeystone = login.auth_url !== undefined && !this.#urlHasUser;
    this.session = usesKeystone ? new KeystoneSession(login, "service_credentials") : undefined;
  }

  async send(method: HttpRequest["method"], path: string, options: Call): Promise<HttpResponse> {
    const base = this.#url ?? (await this.session?.endpoint("metric"));
    if (!base)
      throw new Error("Cannot locate Gnocchi: set [gnocchi] url or [service_credentials] auth_url");
    if (this.session) return this.session.send(method, base + path, options);
    const headers = this.#urlHasUser ? undefined : { authorization: `Basic ${btoa("admin:")}` };
    return sendJson(this.#login, method, base + path, { ...options, headers });
  }
}
