/** Our own login to Keystone, and the calls that are made under it. */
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
  /** Sent as JSON. */
  body?: unknown;
  timeoutSeconds?: number;
}

interface Grant {
  token: string;
  userId: string | undefined;
  catalog: JsonValue | undefined;
  /** In the milliseconds of `Date.now`. */
  renewAt: number;
}

const RENEWAL_MILLISECONDS = 120_000;

/** A JSON call with a login's certificates and time limit. */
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

export class KeystoneSession {
  readonly #login: Login;
  readonly #section: string;
  readonly #url: string;
  #grant: Grant | undefined;
  #loggingIn: Promise<Grant> | undefined;

  /** @param section names the login in messages */
  constructor(login: Login, section: string) {
    requireLogin(login, section);
    this.#login = login;
    this.#section = section;
    this.#url = `${login.auth_url?.replace(/\/v(?:3|2\.0)$/, "")}/v3`;
  }

  async userId(): Promise<string | undefined> {
    return (await this.#validGrant()).userId;
  }

  async endpoints(type: string): Promise<string[]> {
    return findEndpoints((await this.#validGrant()).catalog, type, this.#login);
  }

  async endpoint(type: string): Promise<string> {
    const [url] = await this.endpoints(type);
    if (url) return url;
    // The service may be registered by the next try.
    this.#grant = undefined;
    const { interface: interfaces, region_name: region } = this.#login;
    throw keystoneError(
      `has no ${interfaces.join(" or ")} endpoint of the type ${quote(type)}${region ? ` in ${quote(region)}` : ""}`,
    );
  }

  /** With our token. If that is refused, it logs in again and tries once more. */
  send(method: HttpRequest["method"], url: string, call: Call = {}): Promise<HttpResponse> {
    return this.#withToken(call, (signed) => sendJson(this.#login, method, url, signed));
  }

  /** The same for a path of Keystone's own. */
  callKeystone(
    method: HttpRequest["method"],
    path: string,
    call: Call = {},
  ): Promise<HttpResponse> {
    return this.#withToken(call, (signed) => this.callKeystoneWithoutToken(method, path, signed));
  }

  /** Without our token. */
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
    send: (signed: Call) => Promise<HttpResponse>,
  ): Promise<HttpResponse> {
    const sendWith = ({ token }: Grant) =>
      send({ ...call, headers: { ...call.headers, "x-auth-token": token } });
    const grant = await this.#validGrant();
    const answer = await sendWith(grant);
    if (answer.status !== 401) return answer;
    if (this.#grant === grant) this.#grant = undefined;
    return sendWith(await this.#validGrant());
  }

  async #validGrant(): Promise<Grant> {
    if (this.#grant && Date.now() < this.#grant.renewAt) return this.#grant;
    this.#loggingIn ??= this.#newGrant().finally(() => {
      this.#loggingIn = undefined;
    });
    return this.#loggingIn;
  }

  async #newGrant(): Promise<Grant> {
    const answer = await this.logIn();
    const token = answer.headers["x-subject-token"];
    if (!isSuccess(answer) || typeof token !== "string") {
      throw keystoneError(`refuses the login of [${this.#section}] with HTTP ${answer.status}`);
    }
    const body = memberOf(tryParseJson(answer.text), "token");
    const expiresAt = Date.parse(textAt(body, "expires_at") ?? "");
    const renewAt = Math.max(expiresAt - RENEWAL_MILLISECONDS, (Date.now() + expiresAt) / 2);
    this.#grant = {
      token,
      userId: textAt(body, "user", "id"),
      catalog: memberOf(body, "catalog"),
      renewAt,
    };
    return this.#grant;
  }
}
