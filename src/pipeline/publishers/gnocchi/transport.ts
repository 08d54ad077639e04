/** The `gnocchi://` publisher sends samples as measures, and events as changes to resources. */
import { httpUrl } from "../../../config/option-types.ts";
import type { Settings } from "../../../config/options.ts";
import { packagePath } from "../../../config/package-path.ts";
import { invalid } from "../../../model/errors.ts";
import { itemsOf, memberOf, textAt } from "../../../model/json.ts";
import { tryParseJson } from "../../../model/json-text.ts";
import { GnocchiClient } from "../../../openstack/gnocchi.ts";
import { chunk, type PublisherUrl, type Transport } from "../publisher.ts";
import {
  type ResourceChange,
  type ResourceMeasures,
  readDefinitions,
  toResourceChanges,
  toResourceMeasures,
} from "./definitions.ts";
import { GnocchiDelivery, type Send } from "./delivery.ts";

/** This is stored as JSON in the outbox, so its keys must not change. */
type Payload = { measured: ResourceMeasures[] } | { happening: ResourceChange };

export function gnocchiTransport(url: PublisherUrl, settings: Settings): Transport {
  const file =
    url.take("resources_definition_file") ??
    packagePath("src/pipeline/publishers/gnocchi/resources.yaml");
  const definitions = readDefinitions(file, url.take("archive_policy"));
  const timeoutSeconds = url.takeNumber("timeout", 10, 0.001);
  const excludedProject = url.take("filter_project") ?? "service";
  url.ignore("filter_domain");
  url.rejectUnknownOptions(
    "archive_policy, resources_definition_file, filter_project, timeout, policy and max_queue_length",
  );

  const location = url.location.replace(/^\/$/, "");
  const endpoint = location
    ? httpUrl.parse(location.includes("://") ? location : `http://${location}`, "")
    : undefined;
  if (location && !endpoint)
    throw invalid(
      "gnocchi:// must be followed by nothing, a host or a URL, as in gnocchi://https://host/metric",
    );
  const client = new GnocchiClient(settings, endpoint);
  const delivery = new GnocchiDelivery(definitions);
  let excludedIds: string[] | undefined;

  return {
    encodeSamples: (samples) =>
      chunk(toResourceMeasures(definitions, samples), 100).map((measured) =>
        JSON.stringify({ measured }),
      ),
    encodeEvents: (events) =>
      events
        .flatMap((event) => toResourceChanges(definitions, event))
        .map((change) => JSON.stringify({ happening: change })),
    async deliver(message, signal) {
      const send: Send = (method, path, body) =>
        client.send(method, path, { body, timeoutSeconds, signal });
      const payload: Payload = JSON.parse(message.payload);
      if ("happening" in payload) return delivery.sendChange(send, payload.happening);
      excludedIds ??= await idsOfProject(client, excludedProject);
      const wanted = payload.measured.filter(
        ({ owner }) => !excludedIds?.includes(owner.project_id ?? "\0"),
      );
      await delivery.sendMeasures(send, wanted);
    },
  };
}

/**
 * Returns the name and ids of the project to exclude. Without that filter, Gnocchi's own use of
 * Swift would be measured, stored in Swift, and measured again.
 */
async function idsOfProject({ session }: GnocchiClient, name: string): Promise<string[]> {
  if (name === "") return [];
  const response = await session?.callKeystone("GET", `/projects?${new URLSearchParams({ name })}`);
  const projects = itemsOf(memberOf(tryParseJson(response?.text ?? ""), "projects"));
  return [name, ...projects.flatMap((project) => textAt(project, "id") ?? [])];
}
