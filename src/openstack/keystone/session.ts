/** Keeps a Keystone token for a service user, and sends requests that are authenticated with it. */
import type { Settings } from "../../config/options.ts";
import { AppError, codeOf, messageOf, quote } from "../../model/errors.ts";
import { type JsonValue, memberOf, textAt } from "../../model/json.ts";
import { tryParseJson } from "../../model/json-text.ts";
import {
  type HttpRequest,
  type HttpResponse,
  isSuccess,
  sendHttp,
} from "../../platform/http-client.ts";
import { findEndpoints } from "./catalog.ts";
import { type Login, loginBody, requireLogin } from "./login.ts";

export interface Call extends Pick<HttpRequest, "headers" | "signal"> {
  /** The body is serialized as JSON. */
  body?: unknown;
  timeoutSeconds?: number;
}

interface IssuedToken {
  token: string;
  userId: string | undefined;
  catalog: JsonValue | undefined;
  /** When to renew the token, in milliseconds since the epoch. */
  renewAt: number;
}

const RENEWAL_MILLISECONDS = 120_000;

/** Sends a JSON request with the TLS settings and the default timeout of `login`. */
export function sendJson(
  login: Login,
  method: HttpRequest["method"],
  url: string,
  { body, headers, timeoutSeconds = login.timeout, signal }: Call,
): Promise<HttpResponse> {
  const hasBody = body !== undefined;
  return sendHttp({
    method,
    url,
    headers: {
      accept: "application/json",
      ...(hasBody && { "content-type": "application/json" }),
      ...headers,
    },
    body: hasBody ? JSON.stringify(body) : undefined,
    timeoutSeconds,
    signal,
    tls: {
      ca: login.cafile,
      cert: login.certfile,
      key: login.keyfile ?? login.certfile,
      rejectUnauthorized: !login.insecure,
    },
  });
}

export function keystoneError(what: string): AppError {
  return new AppError("unavailable", `Keystone ${what}`);
}

/** Returns a session for this service's own user, if the settings have its credentials. */
export function serviceSessionOf(settings: Settings): KeystoneSession | undefined {
  const sections = ["service_credentials", "keystone_authtoken"] as const;
  const section = sections.find((name) => settings[name].auth_url && settings[name].password);
  return section && new KeystoneSession(settings[section], section);
}

export class KeystoneSession {
  readonly #login: Login;
  readonly #section: string;
  readonly #url: string;
  #issued: IssuedToken | undefined;
  #loggingIn: Promise<IssuedToken> | undefined;

  /** @param section the configuration section of `login`, for error messages */
  constructor(login: Login, section: string) {
    requireLogin(login, section);
    this.#login = login;
    this.#section = section;
    this.#url = `${login.auth_url?.replace(/\/v(?:3|2\.0)$/, "")}/v3`;
  }

  async userId(): Promise<string | undefined> {
    return (await this.#validToken()).userId;
  }

  async endpoints(type: string): Promise<string[]> {
    return findEndpoints((await this.#validToken()).catalog, type, this.#login);
  }

  async endpoint(type: string): Promise<string> {
    const [url] = await this.endpoints(type);
    if (url) return url;
    // Dropping the token reloads the catalog next time, when the service may have been registered.
    this.#issued = undefined;
    const { interface: interfaces, region_name: region } = this.#login;
    throw keystoneError(
      `has no ${interfaces.join(" or ")} endpoint of type ${quote(type)}${region ? ` in region ${quote(region)}` : ""}`,
    );
  }

  /** Sends a request with the session's token. After a 401, it logs in again and retries once. */
  send(method: HttpRequest["method"], url: string, call: Call = {}): Promise<HttpResponse> {
    return this.#withToken(call, (authenticated) =>
      sendJson(this.#login, method, url, authenticated),
    );
  }

  /** Like `send`, but for a path in Keystone's own API. */
  callKeystone(
    method: HttpRequest["method"],
    path: string,
    call: Call = {},
  ): Promise<HttpResponse> {
    return this.#withToken(call, (authenticated) =>
      this.callKeystoneWithoutToken(method, path, authenticated),
    );
  }

  /** Sends a request to Keystone's own API without adding the session's token. */
  callKeystoneWithoutToken(
    method: HttpRequest["method"],
    path: string,
    call: Call,
  ): Promise<HttpResponse> {
    return sendJson(this.#login, method, this.#url + path, call).catch((error) => {
      throw keystoneError(`cannot be reached (${codeOf(error) ?? messageOf(error)})`);
    });
  }

  logIn(trustId?: string): Promise<HttpResponse> {
    return this.callKeystoneWithoutToken("POST", "/auth/tokens", {
      body: loginBody(this.#login, trustId),
    });
  }

  async #withToken(
    call: Call,
    send: (authenticated: Call) => Promise<HttpResponse>,
  ): Promise<HttpResponse> {
    const sendWith = ({ token }: IssuedToken) =>
      send({ ...call, headers: { ...call.headers, "x-auth-token": token } });
    const issued = await this.#validToken();
    const response = await sendWith(issued);
    if (response.status !== 401) return response;
    if (this.#issued === issued) this.#issued = undefined;
    return sendWith(await this.#validToken());
  }

  async #validToken(): Promise<IssuedToken> {
    if (this.#issued && Date.now() < this.#issued.renewAt) return this.#issued;
    this.#loggingIn ??= this.#issueToken().finally(() => {
      this.#loggingIn = undefined;
    });
    return this.#loggingIn;
  }

  async #issueToken(): Promise<IssuedToken> {
    const response = await this.logIn();
    const token = response.headers["x-subject-token"];
    if (!isSuccess(response) || typeof token !== "string") {
      throw keystoneError(
        `rejected the credentials in [${this.#section}] with HTTP ${response.status}`,
      );
    }
    const body = memberOf(tryParseJson(response.text), "token");
    const expiresAt = Date.parse(textAt(body, "expires_at") ?? "");
    const renewAt = Math.max(expiresAt - RENEWAL_MILLISECONDS, (Date.now() + expiresAt) / 2);
    this.#issued = {
      token,
      userId: textAt(body, "user", "id"),
      catalog: memberOf(body, "catalog"),
      renewAt,
    };
    return this.#issued;
  }
}
