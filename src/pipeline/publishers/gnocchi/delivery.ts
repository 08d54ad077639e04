/** The calls that put measures and resources into Gnocchi. Each can be repeated without harm. */
import { LRUCache } from "lru-cache";
import { requireDelivered, UndeliverableError } from "../../../db/outbox/messages.ts";
import { quote } from "../../../model/errors.ts";
import { itemsOf, memberOf, textAt } from "../../../model/json.ts";
import { tryParseJson } from "../../../model/json-text.ts";
import { type HttpResponse, isSuccess } from "../../../platform/http-client.ts";
import type { Definitions, Resource, ResourceChange, ResourceMeasures } from "./definitions.ts";

export type Send = (
  method: "GET" | "POST" | "PATCH",
  path: string,
  body?: unknown,
) => Promise<HttpResponse>;

const MEASURES = "/v1/batch/resources/metrics/measures?create_metrics=True";

export class GnocchiDelivery {
  readonly #definitions: Definitions;
  /** Resource → the attributes that Gnocchi was last told. */
  readonly #told = new LRUCache<string, string>({ max: 100_000 });
  #hasPolicies = false;

  constructor(definitions: Definitions) {
    this.#definitions = definitions;
  }

  async sendMeasures(send: Send, all: ResourceMeasures[]): Promise<void> {
    await this.#ensurePolicies(send);
    const post = (resources: ResourceMeasures[]) =>
      send(
        "POST",
        MEASURES,
        Object.fromEntries(resources.map(({ id, metrics }) => [id, Object.fromEntries(metrics)])),
      );

    let answer = await post(all);
    const unknown = unknownIdsIn(answer);
    const refusals = new Map<ResourceMeasures, string>();
    for (const resource of all.filter(({ id }) => unknown.includes(id))) {
      const refusal = await this.#create(send, resource);
      if (refusal) refusals.set(resource, refusal);
    }
    const accepted = all.filter((resource) => !refusals.has(resource));
    if (unknown.length > 0) answer = await post(accepted);
    requireDelivered(answer);

    for (const resource of accepted) await this.#update(send, resource);
    if (refusals.size > 0)
      throw new UndeliverableError([...refusals.values()].slice(0, 3).join("; "));
  }

  async sendChange(send: Send, happening: ResourceChange): Promise<void> {
    if (happening.verb === "update") return this.#update(send, happening);
    if (happening.verb === "create") {
      const refusal = await this.#create(send, happening);
      if (refusal) throw new UndeliverableError(refusal);
      return this.#update(send, happening);
    }
    // Not the event's time: Gnocchi refuses an end before the moment at which it learnt of a resource.
    const end = (type: string, id: string) =>
      patch(send, { type, id }, { ended_at: new Date().toISOString() });
    for (const [type, search] of happening.dependants) {
      const answer = await send("POST", `/v1/search/resource/${type}`, search);
      if (answer.status !== 404) requireDelivered(answer);
      for (const found of itemsOf(tryParseJson(answer.text)))
        await end(type, textAt(found, "id") ?? "");
    }
    await end(happening.type, happening.id);
  }

  async #ensurePolicies(send: Send): Promise<void> {
    for (const policy of this.#hasPolicies ? [] : this.#definitions.policies) {
      const answer = await send("POST", "/v1/archive_policy/", policy);
      // A user who may not make policies can still use those that exist.
      if (answer.status !== 409 && answer.status !== 403) requireDelivered(answer);
    }
    this.#hasPolicies = true;
  }

  /** Returns why Gnocchi will never take it. A missing type is made, with optional attributes. */
  async #create(
    send: Send,
    { id, type, owner, attributes }: Resource,
  ): Promise<string | undefined> {
    const post = () => send("POST", `/v1/resource/${type}`, { id, ...owner, ...attributes });
    let answer = await post();
    if (answer.status === 404) {
      const definition = this.#definitions.types.find(({ name }) => name === type);
      const names = [...(definition?.attributes ?? []), ...(definition?.traits ?? [])].map(
        ([name]) => name,
      );
      const own = names.filter((name) => !["id", "user_id", "project_id"].includes(name));
      const optional = own.map((name) => [
        name,
        { type: "string", max_length: 255, required: false },
      ]);
      await send("POST", "/v1/resource_type", {
        name: type,
        attributes: Object.fromEntries(optional),
      });
      answer = await post();
    }
    if (answer.status === 400)
      return `Gnocchi refuses the ${type} ${quote(id)}: ${answer.text.slice(0, 250)}`;
    if (answer.status !== 409) requireDelivered(answer);
    if (isSuccess(answer)) this.#told.set(id, JSON.stringify(attributes));
    return undefined;
  }

  async #update(send: Send, resource: Resource): Promise<void> {
    const text = JSON.stringify(resource.attributes);
    if (text === "{}" || this.#told.get(resource.id) === text) return;
    await patch(send, resource, resource.attributes);
    this.#told.set(resource.id, text);
  }
}

/** A resource that is gone, or of another kind, must not hold up the others. */
async function patch(
  send: Send,
  { type, id }: Pick<Resource, "type" | "id">,
  attributes: object,
): Promise<void> {
  const answer = await send("PATCH", `/v1/resource/${type}/${encodeURIComponent(id)}`, attributes);
  if (answer.status !== 404 && answer.status !== 400) requireDelivered(answer);
}

function unknownIdsIn({ status, text }: HttpResponse): string[] {
  const description = status === 400 ? memberOf(tryParseJson(text), "description") : undefined;
  if (textAt(description, "cause") !== "Unknown resources") return [];
  return itemsOf(memberOf(description, "detail")).flatMap(
    (item) => textAt(item, "original_resource_id") ?? [],
  );
}
