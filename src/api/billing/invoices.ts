/** These are the invoice routes. Tenants can read their own invoices, and only admins can write. */
import { explainLine, type LineSelector } from "../../billing/explain.ts";
import { listInvoices, requireInvoice, voidInvoice } from "../../billing/invoices.ts";
import { parseRange, type RangeText } from "../../billing/ranges.ts";
import { serializeInvoice } from "../../billing/serializers.ts";
import type { Scope } from "../../model/identity.ts";
import { list } from "../http/response-schema.ts";
import { json, jsonList, type Route, route } from "../http/route.ts";
import { objectOf, schema, TEXT } from "../http/schema.ts";
import { PAGE_PARAMETERS, type PageParameters, readPageRequest } from "../query-parameters.ts";
import { EXPLANATION, INVOICE } from "./responses.ts";
import { type BillingContext, LINE_FIELDS, projectFor, RANGE_FIELDS } from "./shared.ts";

const PATH = "/v2/billing/invoices";

export function invoiceRoutes({ settings, database, clock, biller }: BillingContext): Route[] {
  return [
    route({
      method: "GET",
      path: PATH,
      summary: "List invoices",
      access: "project",
      parameters: schema<PageParameters & { project_id?: string }>(
        objectOf({ project_id: TEXT, ...PAGE_PARAMETERS }),
      ),
      response: { status: 200, schema: list(INVOICE) },
      handle({ parameters, identity, scope, reader }) {
        const listScope: Scope = parameters.project_id
          ? { kind: "project", projectId: projectFor(identity, parameters.project_id) }
          : scope;
        const page = listInvoices(reader(), listScope, readPageRequest(parameters, settings));
        return jsonList(page, (invoice) => serializeInvoice(invoice, identity));
      },
    }),
    route({
      method: "POST",
      path: PATH,
      summary: "Create an invoice for a project",
      access: "admin",
      body: schema<RangeText & { project_id: string }>(
        objectOf(
          { project_id: { ...TEXT, minLength: 1, description: "a project id" }, ...RANGE_FIELDS },
          ["project_id"],
        ),
      ),
      response: { status: 201, schema: INVOICE },
      async handle({ body, identity, baseUrl }) {
        const invoice = await biller.bill(body.project_id, parseRange(body));
        return {
          ...json(serializeInvoice(invoice, identity), 201),
          headers: { location: `${baseUrl}${PATH}/${invoice.id}` },
        };
      },
    }),
    route({
      method: "GET",
      path: `${PATH}/:id`,
      summary: "Get an invoice",
      access: "project",
      response: { status: 200, schema: INVOICE },
      handle: async ({ reader, scope, pathParameter, identity }) =>
        json(
          serializeInvoice(await requireInvoice(reader(), scope, pathParameter("id")), identity),
        ),
    }),
    route({
      method: "GET",
      path: `${PATH}/:id/explanation`,
      summary: "Explain an invoice line",
      access: "project",
      parameters: schema<LineSelector>(objectOf(LINE_FIELDS, ["resource", "item"])),
      response: { status: 200, schema: EXPLANATION },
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
      summary: "Void an invoice",
      access: "admin",
      response: { status: 200, schema: INVOICE },
      handle: async ({ scope, pathParameter, identity }) =>
        json(
          serializeInvoice(
            await voidInvoice(database, scope, pathParameter("id"), clock()),
            identity,
          ),
        ),
    }),
    route({
      method: "POST",
      path: `${PATH}/:id/regenerate`,
      summary: "Deliver an invoice again",
      access: "admin",
      response: { status: 200, schema: INVOICE },
      async handle({ pathParameter, identity }) {
        return json(serializeInvoice(await biller.regenerate(pathParameter("id")), identity));
      },
    }),
  ];
}
