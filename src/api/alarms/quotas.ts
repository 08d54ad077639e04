import { readQuota, removeQuota, setQuota } from "../../alarms/store/quotas.ts";
import type { Settings } from "../../config/options.ts";
import type { Database } from "../../db/database.ts";
import { projectAccessDenied } from "../../model/identity.ts";
import { requireName } from "../../model/sample.ts";
import { json, NO_CONTENT, type Route, route } from "../http/route.ts";
import { listOf, objectOf, oneOf, schema, TEXT } from "../http/schema.ts";
import { QUOTAS } from "./responses.ts";
import { fieldsOf, NUMBER, readInteger } from "./values.ts";

interface QuotaBody {
  project_id: string;
  quotas: [{ resource: "alarms"; limit: number | string }];
}

const QUOTA_BODY = schema<QuotaBody>(
  fieldsOf({
    project_id: TEXT,
    quotas: listOf(fieldsOf({ resource: oneOf(["alarms"]), limit: NUMBER }), {
      minItems: 1,
      maxItems: 1,
      description: "a list of one quota",
    }),
  }),
);

function serializeQuota(projectId: string | null, limit: number) {
  return { project_id: projectId, quotas: [{ resource: "alarms", limit }] };
}

export function quotaRoutes(database: Database, settings: Settings): Route[] {
  return [
    route({
      method: "GET",
      path: "/v2/quotas",
      summary: "Get a project's quota",
      access: "read",
      parameters: schema<{ project_id?: string }>(objectOf({ project_id: TEXT })),
      response: { status: 200, schema: QUOTAS },
      async handle({ parameters, identity, reader }) {
        const projectId = parameters.project_id || identity.projectId;
        if (projectId !== identity.projectId && !identity.isAdmin) {
          throw projectAccessDenied(projectId);
        }
        return json(
          serializeQuota(projectId, await readQuota(reader(), projectId, settings.alarm)),
        );
      },
    }),
    route({
      method: "POST",
      path: "/v2/quotas",
      summary: "Set a project's quota",
      access: "admin",
      body: QUOTA_BODY,
      response: { status: 201, schema: QUOTAS },
      async handle({ body }) {
        const limit = readInteger(body.quotas[0].limit, "limit", -1);
        await setQuota(database, requireName(body.project_id, "project_id"), limit);
        return json(serializeQuota(body.project_id, limit), 201);
      },
    }),
    route({
      method: "DELETE",
      path: "/v2/quotas/:project",
      summary: "Reset a project's quota to the default",
      access: "admin",
      response: { status: 204 },
      async handle({ pathParameter }) {
        await removeQuota(database, pathParameter("project"));
        return NO_CONTENT;
      },
    }),
  ];
}
