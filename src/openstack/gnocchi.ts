/** Reaches Gnocchi: at a given URL or the catalog's, with Keystone's token or Basic authorization. */
import type { Settings } from "../config/options.ts";
import type { HttpRequest, HttpResponse } from "../platform/http-client.ts";
import type { Login } from "./keystone/login.ts";
import { type Call, KeystoneSession, sendJson } from "./keystone/session.ts";

export class GnocchiClient {
  /** Undefined with Basic authorization. */
  readonly session: KeystoneSession | undefined;
  readonly #login: Login;
  readonly #url: string | undefined;
  readonly #namesUser: boolean;

  constructor({ gnocchi, service_credentials: login }: Settings, url = gnocchi.url) {
    this.#login = login;
    this.#url = url;
    this.#namesUser = url !== undefined && new URL(url).username !== "";
    const usesKeystone = login.auth_url !== undefined && !this.#namesUser;
    this.session = usesKeystone ? new KeystoneSession(login, "service_credentials") : undefined;
  }

  async send(method: HttpRequest["method"], path: string, call: Call): Promise<HttpResponse> {
    const base = this.#url ?? (await this.session?.endpoint("metric"));
    if (!base) throw new Error("neither [gnocchi] url nor [service_credentials] auth_url is set");
    if (this.session) return this.session.send(method, base + path, call);
    const headers = this.#namesUser ? undefined : { authorization: `Basic ${btoa("admin:")}` };
    return sendJson(this.#login, method, base + path, { ...call, headers });
  }
}
