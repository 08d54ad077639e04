/** These are the adjustment routes. Tenants can read their own, and only admins can write. */
import {
  addAdjustment,
  deleteAdjustment,
  listAdjustments,
  requireAdjustment,
} from "../../billing/adjustments.ts";
import { serializeAdjustment } from "../../billing/serializers.ts";
import { type JsonValue, stringifyJson } from "../../model/json.ts";
import { list } from "../http/response-schema.ts";
import { json, jsonList, NO_CONTENT, type Route, route } from "../http/route.ts";
import { objectOf, schema, TEXT } from "../http/schema.ts";
import { PAGE_PARAMETERS, type PageParameters, readPageRequest } from "../query-parameters.ts";
import { ADJUSTMENT } from "./responses.ts";
import { type BillingContext, PROJECT_ID, scopeFor } from "./shared.ts";

const PATH = "/v2/billing/adjustments";

export function adjustmentRoutes(context: BillingContext): Route[] {
  const { settings, database, clock, billingConfig } = context;
  return [
    route({
      method: "GET",
      path: PATH,
      summary: "List adjustments",
      access: "read",
      parameters: schema<PageParameters & { project_id?: string }>(
        objectOf({ project_id: TEXT, ...PAGE_PARAMETERS }),
      ),
      response: { status: 200, schema: list(ADJUSTMENT) },
      handle(request) {
        const { parameters, reader } = request;
        const scope = scopeFor(request, parameters.project_id);
        const page = listAdjustments(reader(), scope, readPageRequest(parameters, settings));
        return jsonList(page, serializeAdjustment);
      },
    }),
    route({
      method: "POST",
      path: PATH,
      summary: "Add a charge or a credit to a project's next invoice",
      access: "admin",
      body: schema<{ project_id: string; amount: JsonValue; description: string }>(
        objectOf(
          {
            project_id: PROJECT_ID,
            amount: { description: "decimal text, or a number" },
            description: TEXT,
          },
          ["project_id", "amount", "description"],
        ),
      ),
      response: { status: 201, schema: ADJUSTMENT },
      async handle({ body: { project_id, amount, description }, baseUrl }) {
        const given = {
          projectId: project_id,
          amount: typeof amount === "string" ? amount : stringifyJson(amount),
          description,
          currency: billingConfig().plan.standard.currency,
        };
        const adjustment = await addAdjustment(database, given, clock());
        const headers = { location: `${baseUrl}${PATH}/${adjustment.id}` };
        return { ...json(serializeAdjustment(adjustment), 201), headers };
      },
    }),
    route({
      method: "GET",
      path: `${PATH}/:id`,
      summary: "Get an adjustment",
      access: "read",
      response: { status: 200, schema: ADJUSTMENT },
      handle: async ({ reader, scope, pathParameter }) =>
        json(serializeAdjustment(await requireAdjustment(reader(), scope, pathParameter("id")))),
    }),
    route({
      method: "DELETE",
      path: `${PATH}/:id`,
      summary: "Delete an adjustment that is on no invoice",
      access: "admin",
      response: { status: 204 },
      async handle({ scope, pathParameter }) {
        await deleteAdjustment(database, scope, pathParameter("id"));
        return NO_CONTENT;
      },
    }),
  ];
}
