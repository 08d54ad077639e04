/**
 * Keystone's trusts, by which `trust+` actions carry a token. Whoever runs the URL gets that token,
 * so an action keeps the trust of the caller who put it in, and never takes on another's.
 */
import type { Settings } from "../../config/options.ts";
import { UndeliverableError } from "../../db/outbox/messages.ts";
import { AppError, isErrorKind, messageOf, quote } from "../../model/errors.ts";
import type { Identity } from "../../model/identity.ts";
import { textAt } from "../../model/json.ts";
import { tryParseJson } from "../../model/json-text.ts";
import { KeystoneSession, keystoneError } from "../../openstack/keystone/session.ts";
import type { Log } from "../../platform/log.ts";
import { type Alarm, allActions, type Trust } from "../alarm.ts";
import type { Draft } from "../policy.ts";

export class Trusts {
  readonly #session: KeystoneSession | undefined;
  readonly #log: Log;

  constructor(settings: Settings, log: Log) {
    const sections = ["service_credentials", "keystone_authtoken"] as const;
    const section = sections.find((name) => settings[name].auth_url && settings[name].password);
    this.#session = section && new KeystoneSession(settings[section], section);
    this.#log = log;
  }

  /** Gives the draft its trusts, lets `store` store it, and deletes those that are left over. */
  async storeWithTrusts(
    identity: Identity,
    draft: Draft,
    before: Trust[],
    store: (draft: Draft) => Promise<Alarm>,
  ): Promise<Alarm> {
    const actions = allActions(draft).filter((action) => /^trust\+/i.test(action));
    const kept = before.filter(({ action }) => actions.includes(action));
    const added = await this.#trustsFor(
      identity,
      actions.filter((action) => !kept.some((trust) => trust.action === action)),
      before,
    );
    try {
      const alarm = await store({ ...draft, trusts: [...kept, ...added] });
      await this.release(identity, before, alarm.trusts);
      return alarm;
    } catch (error) {
      // After a lost connection, the alarm may be stored after all.
      if (!isErrorKind(error, "unavailable")) await this.release(identity, added, before);
      throw error;
    }
  }

  /** Keystone lets only the trustor or an admin do so. A trust that stays is of no use to anyone else. */
  async release({ delegation }: Identity, trusts: Trust[], stillUsed: Trust[]): Promise<void> {
    const unused = trusts.filter(({ id }) => !stillUsed.some((trust) => trust.id === id));
    for (const id of new Set(delegation ? unused.map((trust) => trust.id) : [])) {
      const headers = { "x-auth-token": delegation?.token ?? "" };
      const outcome = await this.#session
        ?.callKeystoneWithoutToken("DELETE", `/OS-TRUST/trusts/${id}`, { headers })
        .then(({ status }) => status, messageOf);
      if (outcome !== 204 && outcome !== 404)
        this.#log.warn({ outcome }, "A trust could not be deleted");
    }
  }

  async tokenOf(trustId: string | undefined): Promise<string> {
    if (!this.#session || !trustId)
      throw new UndeliverableError(
        "A trust+ action needs an alarm that was written with a Keystone token",
      );
    const { status, headers } = await this.#session.logIn(trustId);
    const token = headers["x-subject-token"];
    if (typeof token === "string") return token;
    if (status >= 500 || status === 429) throw keystoneError(`answered with HTTP ${status}`);
    // If our own login fails too, that is the cause, and it may be put right.
    const own = await this.#session.logIn();
    if (own.status !== 201) throw keystoneError(`refuses our login with HTTP ${own.status}`);
    throw new UndeliverableError(`The trust is gone, or its user has lost a role (HTTP ${status})`);
  }

  async #trustsFor(identity: Identity, actions: string[], before: Trust[]): Promise<Trust[]> {
    if (actions.length === 0 || !identity.delegation) return [];
    const id =
      before.find(({ trustorId }) => trustorId === identity.userId)?.id ??
      (await this.#create(identity));
    return actions.map((action) => ({ action, id, trustorId: identity.userId }));
  }

  async #create({ userId, projectId, delegation }: Identity): Promise<string> {
    if (!this.#session)
      throw new AppError("forbidden", "trust+ actions need a password in [service_credentials]");
    const trust = {
      trustor_user_id: userId,
      trustee_user_id: await this.#session.userId(),
      project_id: projectId,
      impersonation: true,
      roles: delegation?.roles.map((name) => ({ name })),
    };
    const headers = { "x-auth-token": delegation?.token ?? "" };
    const { status, text } = await this.#session.callKeystoneWithoutToken(
      "POST",
      "/OS-TRUST/trusts",
      {
        body: { trust },
        headers,
      },
    );
    const body = tryParseJson(text);
    const id = textAt(body, "trust", "id");
    if (id) return id;
    if (status >= 500) throw keystoneError(`answered with HTTP ${status}`);
    throw new AppError(
      "forbidden",
      `Keystone makes no trust for a trust+ action: ${quote(textAt(body, "error", "message") ?? status)}`,
    );
  }
}
