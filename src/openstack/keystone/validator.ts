/** Finds out whose a caller's token is. A refusal is the caller's fault only if Keystone says so. */
import { hash } from "node:crypto";
import { LRUCache } from "lru-cache";
import type { Settings } from "../../config/options.ts";
import { AppError } from "../../model/errors.ts";
import { hasAdminRole, type Identity } from "../../model/identity.ts";
import { itemsOf, memberOf, textAt } from "../../model/json.ts";
import { tryParseJson } from "../../model/json-text.ts";
import { KeystoneSession, keystoneError } from "./session.ts";

interface Validated {
  userId: string;
  projectId: string | null;
  roles: string[];
  expiresAt: number;
}

const TOKEN = /^[!-~]{1,8000}$/;

export class TokenValidator {
  readonly #session: KeystoneSession;
  readonly #cacheMilliseconds: number;
  /** By the token's digest. It holds validations under way too, so that a burst asks once. */
  readonly #cache: LRUCache<string, Promise<Validated>>;

  constructor(settings: Settings["keystone_authtoken"]) {
    this.#session = new KeystoneSession(settings, "keystone_authtoken");
    this.#cacheMilliseconds = settings.token_cache_time * 1000;
    this.#cache = new LRUCache({ max: settings.token_cache_size });
  }

  async identify(token: string): Promise<Identity> {
    if (!TOKEN.test(token)) throw notValid();
    const { userId, projectId, roles, expiresAt } = await this.#cached(token);
    if (expiresAt <= Date.now()) throw notValid();
    return { userId, projectId, isAdmin: hasAdminRole(roles), delegation: { token, roles } };
  }

  #cached(token: string): Promise<Validated> {
    if (this.#cacheMilliseconds <= 0) return this.#validate(token);
    const key = hash("sha256", token);
    const known = this.#cache.get(key);
    if (known) return known;
    const validating = this.#validate(token);
    this.#cache.set(key, validating, { ttl: this.#cacheMilliseconds });
    validating.catch(() => this.#cache.delete(key));
    return validating;
  }

  async #validate(token: string): Promise<Validated> {
    const answer = await this.#session.callKeystone("GET", "/auth/tokens?nocatalog", {
      headers: { "x-subject-token": token },
    });
    if (answer.status === 404) throw notValid();
    const body = memberOf(tryParseJson(answer.text), "token");
    const userId = textAt(body, "user", "id");
    const expiresAt = Date.parse(textAt(body, "expires_at") ?? "");
    if (answer.status !== 200 || !userId || Number.isNaN(expiresAt)) {
      throw keystoneError(
        `does not let [keystone_authtoken] validate tokens (HTTP ${answer.status})`,
      );
    }
    const roles = itemsOf(memberOf(body, "roles")).flatMap((role) => textAt(role, "name") ?? []);
    return { userId, projectId: textAt(body, "project", "id") ?? null, roles, expiresAt };
  }
}

function notValid(): AppError {
  return new AppError("unauthorized", "The token is not valid, or has expired");
}
