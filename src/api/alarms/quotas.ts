import { readQuota, removeQuota, setQuota } from "../../alarms/store/quotas.ts";
import type { Settings } from "../../config/options.ts";
import type { Database } from "../../db/database.ts";
import { projectAccessDenied } from "../../model/identity.ts";
import { requireName } from "../../model/sample.ts";
import { json, NO_CONTENT, type Route, route } from "../http/route.ts";
import { listOf, objectOf, oneOf, schema, TEXT } from "../http/schema.ts";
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

function shown(projectId: string | null, limit: number) {
  return { project_id: projectId, quotas: [{ resource: "alarms", limit }] };
}

export function quotaRoutes(database: Database, settings: Settings): Route[] {
  return [
    route({
      method: "GET",
      path: "/v2/quotas",
      access: "project",
      parameters: schema<{ project_id?: string }>(objectOf({ project_id: TEXT })),
      async handle({ parameters, caller, reader }) {
        const projectId = parameters.project_id || caller.projectId;
        if (projectId !== caller.projectId && !caller.isAdmin) {
          throw projectAccessDenied(projectId);
        }
        return json(shown(projectId, await readQuota(reader(), projectId, settings.alarm)));
      },
    }),
    route({
      method: "POST",
      path: "/v2/quotas",
      access: "admin",
      body: QUOTA_BODY,
      async handle({ body }) {
        const limit = readInteger(body.quotas[0].limit, "limit", -1);
        await setQuota(database, requireName(body.project_id, "project_id"), limit);
        return json(shown(body.project_id, limit), 201);
      },
    }),
    route({
      method: "DELETE",
      path: "/v2/quotas/:project",
      access: "admin",
      async handle({ pathParameter }) {
        await removeQuota(database, pathParameter("project"));
        return NO_CONTENT;
      },
    }),
  ];
}
