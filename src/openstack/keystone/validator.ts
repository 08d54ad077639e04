/**
 * Validates a client's token with Keystone and returns its identity. If Keystone cannot check the
 * token, the error is "unavailable" (503) rather than "unauthorized" (401).
 */
import { hash } from "node:crypto";
import { LRUCache } from "lru-cache";
import type { Settings } from "../../config/options.ts";
import { AppError } from "../../model/errors.ts";
import type { Identity } from "../../model/identity.ts";
import { itemsOf, memberOf, textAt } from "../../model/json.ts";
import { tryParseJson } from "../../model/json-text.ts";
import { permissionsOf, type RoleOptions } from "../../model/roles.ts";
import { KeystoneSession, keystoneError } from "./session.ts";

interface TokenInfo {
  userId: string;
  projectId: string | null;
  roles: string[];
  expiresAt: number;
}

const TOKEN_PATTERN = /^[!-~]{1,8000}$/;

export class TokenValidator {
  readonly #session: KeystoneSession;
  readonly #roleOptions: RoleOptions;
  readonly #cacheMilliseconds: number;
  /**
   * Maps token digests to validations. Caching the promise lets concurrent requests with the same
   * token share one call to Keystone.
   */
  readonly #cache: LRUCache<string, Promise<TokenInfo>>;

  constructor(settings: Settings["keystone_authtoken"], roleOptions: RoleOptions) {
    this.#roleOptions = roleOptions;
    this.#session = new KeystoneSession(settings, "keystone_authtoken");
    this.#cacheMilliseconds = settings.token_cache_time * 1000;
    this.#cache = new LRUCache({ max: settings.token_cache_size });
  }

  async identify(token: string): Promise<Identity> {
    if (!TOKEN_PATTERN.test(token)) throw invalidToken();
    const { userId, projectId, roles, expiresAt } = await this.#cached(token);
    if (expiresAt <= Date.now()) throw invalidToken();
    const permissions = permissionsOf(roles, this.#roleOptions);
    return { userId, projectId, ...permissions, delegation: { token, roles } };
  }

  #cached(token: string): Promise<TokenInfo> {
    if (this.#cacheMilliseconds <= 0) return this.#validate(token);
    const key = hash("sha256", token);
    const cached = this.#cache.get(key);
    if (cached) return cached;
    const validating = this.#validate(token);
    this.#cache.set(key, validating, { ttl: this.#cacheMilliseconds });
    validating.catch(() => this.#cache.delete(key));
    return validating;
  }

  async #validate(token: string): Promise<TokenInfo> {
    const response = await this.#session.callKeystone("GET", "/auth/tokens?nocatalog", {
      headers: { "x-subject-token": token },
    });
    if (response.status === 404) throw invalidToken();
    const body = memberOf(tryParseJson(response.text), "token");
    const userId = textAt(body, "user", "id");
    const expiresAt = Date.parse(textAt(body, "expires_at") ?? "");
    if (response.status !== 200 || !userId || Number.isNaN(expiresAt)) {
      throw keystoneError(
        `failed to validate a token for the user in [keystone_authtoken] (HTTP ${response.status})`,
      );
    }
    const roles = itemsOf(memberOf(body, "roles")).flatMap((role) => textAt(role, "name") ?? []);
    return { userId, projectId: textAt(body, "project", "id") ?? null, roles, expiresAt };
  }
}

function invalidToken(): AppError {
  return new AppError("unauthorized", "The token is not valid, or has expired");
}
