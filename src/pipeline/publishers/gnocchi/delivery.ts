/** Writes measures and resources to Gnocchi. Every request is idempotent, so retries are safe. */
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

const MEASURES_PATH = "/v1/batch/resources/metrics/measures?create_metrics=True";

export class GnocchiDelivery {
  readonly #definitions: Definitions;
  /** The attributes last sent for each resource id, as JSON. */
  readonly #sentAttributes = new LRUCache<string, string>({ max: 100_000 });
  #hasPolicies = false;

  constructor(definitions: Definitions) {
    this.#definitions = definitions;
  }

  async sendMeasures(send: Send, all: ResourceMeasures[]): Promise<void> {
    await this.#ensurePolicies(send);
    const post = (resources: ResourceMeasures[]) =>
      send(
        "POST",
        MEASURES_PATH,
        Object.fromEntries(resources.map(({ id, metrics }) => [id, Object.fromEntries(metrics)])),
      );

    let response = await post(all);
    const unknown = unknownIdsIn(response);
    const rejections = new Map<ResourceMeasures, string>();
    for (const resource of all.filter(({ id }) => unknown.includes(id))) {
      const rejection = await this.#create(send, resource);
      if (rejection) rejections.set(resource, rejection);
    }
    const accepted = all.filter((resource) => !rejections.has(resource));
    if (unknown.length > 0) response = await post(accepted);
    requireDelivered(response);

    for (const resource of accepted) await this.#update(send, resource);
    if (rejections.size > 0)
      throw new UndeliverableError([...rejections.values()].slice(0, 3).join("; "));
  }

  async sendChange(send: Send, change: ResourceChange): Promise<void> {
    if (change.verb === "update") return this.#update(send, change);
    if (change.verb === "create") {
      const rejection = await this.#create(send, change);
      if (rejection) throw new UndeliverableError(rejection);
      return this.#update(send, change);
    }
    // The end time is now rather than the event's time, because Gnocchi rejects an end time that
    // precedes the resource's creation in Gnocchi.
    const end = (type: string, id: string) =>
      patch(send, { type, id }, { ended_at: new Date().toISOString() });
    for (const [type, search] of change.dependants) {
      const response = await send("POST", `/v1/search/resource/${type}`, search);
      if (response.status !== 404) requireDelivered(response);
      for (const found of itemsOf(tryParseJson(response.text)))
        await end(type, textAt(found, "id") ?? "");
    }
    await end(change.type, change.id);
  }

  async #ensurePolicies(send: Send): Promise<void> {
    for (const policy of this.#hasPolicies ? [] : this.#definitions.policies) {
      const response = await send("POST", "/v1/archive_policy/", policy);
      // A user without permission to create policies can still use the existing ones.
      if (response.status !== 409 && response.status !== 403) requireDelivered(response);
    }
    this.#hasPolicies = true;
  }

  /**
   * Creates a resource, and returns an error message if Gnocchi rejects it permanently. If the
   * resource type is missing, it is created first, with all attributes optional.
   */
  async #create(
    send: Send,
    { id, type, owner, attributes }: Resource,
  ): Promise<string | undefined> {
    const post = () => send("POST", `/v1/resource/${type}`, { id, ...owner, ...attributes });
    let response = await post();
    if (response.status === 404) {
      const definition = this.#definitions.types.find(({ name }) => name === type);
      const names = [...(definition?.attributes ?? []), ...(definition?.traits ?? [])].map(
        ([name]) => name,
      );
      const custom = names.filter((name) => !["id", "user_id", "project_id"].includes(name));
      const optional = custom.map((name) => [
        name,
        { type: "string", max_length: 255, required: false },
      ]);
      await send("POST", "/v1/resource_type", {
        name: type,
        attributes: Object.fromEntries(optional),
      });
      response = await post();
    }
    if (response.status === 400)
      return `Gnocchi rejected the ${type} ${quote(id)}: ${response.text.slice(0, 250)}`;
    if (response.status !== 409) requireDelivered(response);
    if (isSuccess(response)) this.#sentAttributes.set(id, JSON.stringify(attributes));
    return undefined;
  }

  async #update(send: Send, resource: Resource): Promise<void> {
    const text = JSON.stringify(resource.attributes);
    if (text === "{}" || this.#sentAttributes.get(resource.id) === text) return;
    await patch(send, resource, resource.attributes);
    this.#sentAttributes.set(resource.id, text);
  }
}

/** Ignores 404 and 400, so that a deleted or differently typed resource blocks no others. */
async function patch(
  send: Send,
  { type, id }: Pick<Resource, "type" | "id">,
  attributes: object,
): Promise<void> {
  const response = await send(
    "PATCH",
    `/v1/resource/${type}/${encodeURIComponent(id)}`,
    attributes,
  );
  if (response.status !== 404 && response.status !== 400) requireDelivered(response);
}

function unknownIdsIn({ status, text }: HttpResponse): string[] {
  const description = status === 400 ? memberOf(tryParseJson(text), "description") : undefined;
  if (textAt(description, "cause") !== "Unknown resources") return [];
  return itemsOf(memberOf(description, "detail")).flatMap(
    (item) => textAt(item, "original_resource_id") ?? [],
  );
}
