/** The routes of invoices. Tenants read their own, and admins write. */
import { explainLine, type LineSelector } from "../../billing/explain.ts";
import { listInvoices, requireInvoice, voidInvoice } from "../../billing/invoices.ts";
import { parseRange, type RangeText } from "../../billing/ranges.ts";
import { serializeInvoice } from "../../billing/serializers.ts";
import type { Scope } from "../../model/identity.ts";
import { json, jsonList, type Route, route } from "../http/route.ts";
import { objectOf, schema, TEXT } from "../http/schema.ts";
import { PAGE_PARAMETERS, type PageParameters, readPageRequest } from "../query-parameters.ts";
import { type BillingContext, LINE_FIELDS, projectFor, RANGE_FIELDS } from "./shared.ts";

const PATH = "/v2/billing/invoices";

export function invoiceRoutes({ settings, database, clock, biller }: BillingContext): Route[] {
  return [
    route({
      method: "GET",
      path: PATH,
      access: "project",
      parameters: schema<PageParameters & { project_id?: string }>(
        objectOf({ project_id: TEXT, ...PAGE_PARAMETERS }),
      ),
      handle({ parameters, caller, scope, reader }) {
        const asked: Scope = parameters.project_id
          ? { kind: "project", projectId: projectFor(caller, parameters.project_id) }
          : scope;
        const page = listInvoices(reader(), asked, readPageRequest(parameters, settings));
        return jsonList(page, (invoice) => serializeInvoice(invoice, caller));
      },
    }),
    route({
      method: "POST",
      path: PATH,
      access: "admin",
      body: schema<RangeText & { project_id: string }>(
        objectOf(
          { project_id: { ...TEXT, minLength: 1, description: "a project's id" }, ...RANGE_FIELDS },
          ["project_id"],
        ),
      ),
      async handle({ body, caller, baseUrl }) {
        const invoice = await biller.bill(body.project_id, parseRange(body));
        return {
          ...json(serializeInvoice(invoice, caller), 201),
          headers: { location: `${baseUrl}${PATH}/${invoice.id}` },
        };
      },
    }),
    route({
      method: "GET",
      path: `${PATH}/:id`,
      access: "project",
      handle: async ({ reader, scope, pathParameter, caller }) =>
        json(serializeInvoice(await requireInvoice(reader(), scope, pathParameter("id")), caller)),
    }),
    route({
      method: "GET",
      path: `${PATH}/:id/explanation`,
      access: "project",
      parameters: schema<LineSelector>(objectOf(LINE_FIELDS, ["resource", "item"])),
      async handle({ reader, scope, pathParameter, parameters }) {
        const invoice = await requireInvoice(reader(), scope, pathParameter("id"));
        const rated = { ...invoice, ratedAt: invoice.createdAt };
        return json(
          await explainLine(reader(), rated, parameters, settings.limits.explanation_parts),
        );
      },
    }),
    route({
      method: "POST",
      path: `${PATH}/:id/void`,
      access: "admin",
      handle: async ({ scope, pathParameter, caller }) =>
        json(
          serializeInvoice(
            await voidInvoice(database, scope, pathParameter("id"), clock()),
            caller,
          ),
        ),
    }),
    route({
      method: "POST",
      path: `${PATH}/:id/regenerate`,
      access: "admin",
      async handle({ pathParameter, caller }) {
        return json(serializeInvoice(await biller.regenerate(pathParameter("id")), caller));
      },
    }),
  ];
}
