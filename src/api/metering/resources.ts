/** These routes read resources. */
import { unescape as percentDecode } from "node:querystring";
import type { Settings } from "../../config/options.ts";
import type { MetadataLoader } from "../../metering/index.ts";
import { findResource, listResources, type Resource, SAMPLE_FIELDS } from "../../metering/index.ts";
import { AppError, quote } from "../../model/errors.ts";
import { formatInstant } from "../../model/instant.ts";
import { toApiMetadata } from "../../wire/sample-serializers.ts";
import { list } from "../http/response-schema.ts";
import { json, jsonList, type Route, route } from "../http/route.ts";
import { objectOf, schema } from "../http/schema.ts";
import { LIST_PARAMETERS, type ListParameters, readSimpleList } from "../query-parameters.ts";
import { RESOURCE } from "./responses.ts";

interface LinkParameters {
  meter_links?: string | number;
}

const LINK_PARAMETERS = {
  meter_links: { type: ["integer", "string"], pattern: "^-?\\d+$", description: "0 or 1" },
};

export function resourceRoutes(settings: Settings, metadata: MetadataLoader): Route[] {
  const wantsLinks = ({ meter_links = 1 }: LinkParameters) => Number(meter_links) !== 0;
  return [
    route({
      method: "GET",
      path: "/v2/resources",
      summary: "List resources",
      access: "read",
      parameters: schema<ListParameters & LinkParameters>(
        objectOf({ ...LIST_PARAMETERS, ...LINK_PARAMETERS }),
      ),
      response: { status: 200, schema: list(RESOURCE) },
      handle({ parameters, reader, scope, baseUrl }) {
        const query = readSimpleList(parameters, SAMPLE_FIELDS, settings);
        const withMeters = wantsLinks(parameters);
        const page = listResources(reader(), scope, { ...query, withMeters }, metadata);
        return jsonList(page, (resource) => serializeResource(resource, baseUrl));
      },
    }),
    route({
      method: "GET",
      path: "/v2/resources/:id{.+}",
      summary: "Get a resource",
      access: "read",
      response: { status: 200, schema: RESOURCE },
      async handle({ pathParameter, hasTrailingSlash, reader, scope, baseUrl }) {
        for (const id of candidateIds(pathParameter("id"), hasTrailingSlash)) {
          const resource = await findResource(reader(), scope, id, metadata);
          if (resource) return json(serializeResource(resource, baseUrl));
        }
        throw new AppError("notFound", `Resource ${quote(pathParameter("id"))} not found`);
      },
    }),
  ];
}

/**
 * Lists the resource ids that a path may refer to. Some clients percent-encode an id twice. Others
 * do not encode it at all, so a trailing slash may be part of the id.
 */
function candidateIds(id: string, hasTrailingSlash: boolean): string[] {
  const candidates = new Set([id, percentDecode(id), ...(hasTrailingSlash ? [`${id}/`] : [])]);
  return [...candidates].filter((candidate) => !candidate.includes("\0"));
}

function serializeResource(resource: Resource, baseUrl: string) {
  const id = encodeURIComponent(resource.resourceId);
  const meterLinks = resource.meters.map((meter) => ({
    rel: meter,
    href: `${baseUrl}/v2/meters/${encodeURIComponent(meter)}?q.field=resource_id&q.value=${id}`,
  }));
  return {
    resource_id: resource.resourceId,
    project_id: resource.projectId,
    user_id: resource.userId,
    source: resource.source,
    metadata: toApiMetadata(resource.metadata),
    first_sample_timestamp: formatInstant(resource.firstSampleAt),
    last_sample_timestamp: formatInstant(resource.lastSampleAt),
    links: [{ rel: "self", href: `${baseUrl}/v2/resources/${id}` }, ...meterLinks],
  };
}
