/**
 * Manages the Keystone trusts that supply tokens for `trust+` actions. The server behind the URL
 * receives that token, so an action keeps the trust of the user who added it. It never gets the
 * trust of someone who edits the alarm later.
 */
import type { Settings } from "../../config/options.ts";
import { UndeliverableError } from "../../db/outbox/messages.ts";
import { AppError, isErrorKind, messageOf, quote } from "../../model/errors.ts";
import type { Identity } from "../../model/identity.ts";
import { textAt } from "../../model/json.ts";
import { tryParseJson } from "../../model/json-text.ts";
import {
  type KeystoneSession,
  keystoneError,
  serviceSessionOf,
} from "../../openstack/keystone/session.ts";
import type { Log } from "../../platform/log.ts";
import { type Alarm, allActions, type Trust } from "../alarm.ts";
import type { Draft } from "../policy.ts";

export class Trusts {
  readonly #session: KeystoneSession | undefined;
  readonly #log: Log;

  constructor(settings: Settings, log: Log) {
    this.#session = serviceSessionOf(settings);
    this.#log = log;
  }

  /** Creates the trusts that the draft needs, calls `store`, and deletes the unused trusts. */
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
      // If the connection was lost, the alarm may have been stored and may need its trusts.
      if (!isErrorKind(error, "unavailable")) await this.release(identity, added, before);
      throw error;
    }
  }

  /**
   * Deletes the trusts that are no longer used. Keystone lets only the trustor or an admin delete a
   * trust, so this can fail. A failure is only logged, since no one else can use a leftover trust.
   */
  async release({ delegation }: Identity, trusts: Trust[], stillUsed: Trust[]): Promise<void> {
    const unused = trusts.filter(({ id }) => !stillUsed.some((trust) => trust.id === id));
    for (const id of new Set(delegation ? unused.map((trust) => trust.id) : [])) {
      const headers = { "x-auth-token": delegation?.token ?? "" };
      const outcome = await this.#session
        ?.callKeystoneWithoutToken("DELETE", `/OS-TRUST/trusts/${id}`, { headers })
        .then(({ status }) => status, messageOf);
      if (outcome !== 204 && outcome !== 404)
        this.#log.warn({ outcome }, "Cannot delete a Keystone trust");
    }
  }

  async tokenOf(trustId: string | undefined): Promise<string> {
    if (!this.#session || !trustId)
      throw new UndeliverableError(
        "A trust+ action requires that the alarm was written with a Keystone token",
      );
    const { status, headers } = await this.#session.logIn(trustId);
    const token = headers["x-subject-token"];
    if (typeof token === "string") return token;
    if (status >= 500 || status === 429) throw keystoneError(`returned HTTP ${status}`);
    // If the service's own login fails too, the trust may be valid, so the call is retried.
    const own = await this.#session.logIn();
    if (own.status !== 201)
      throw keystoneError(`rejected the service credentials with HTTP ${own.status}`);
    throw new UndeliverableError(
      `The trust no longer exists, or its user has lost a role (HTTP ${status})`,
    );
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
      throw new AppError("forbidden", "trust+ actions require a password in [service_credentials]");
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
    if (status >= 500) throw keystoneError(`returned HTTP ${status}`);
    throw new AppError(
      "forbidden",
      `Cannot create a Keystone trust for a trust+ action: ${quote(textAt(body, "error", "message") ?? status)}`,
    );
  }
}
