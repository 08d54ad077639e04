/** These are the invoice routes. Tenants can read their own invoices, and only admins can write. */

import { FORMATS, type Format } from "../../billing/adapters/render.ts";
import type { BillOptions } from "../../billing/biller.ts";
import { explainLine } from "../../billing/explain/explain.ts";
import {
  type Invoice,
  listInvoices,
  readBasis,
  requireInvoice,
  voidInvoice,
} from "../../billing/invoices.ts";
import { parseRange, type RangeText } from "../../billing/ranges.ts";
import { serializeInvoice } from "../../billing/serializers.ts";
import { negotiate } from "../http/negotiate.ts";
import { list } from "../http/response-schema.ts";
import { type ApiRequest, json, jsonList, type Route, route } from "../http/route.ts";
import { objectOf, oneOf, schema, TEXT } from "../http/schema.ts";
import { PAGE_PARAMETERS, type PageParameters, readPageRequest } from "../query-parameters.ts";
import { documentResponse, MEDIA_TYPES } from "./invoice-document.ts";
import { EXPLANATION, INVOICE } from "./responses.ts";
import {
  type BillingContext,
  LINE_FIELDS,
  type LineParameters,
  PROJECT_ID,
  RANGE_FIELDS,
  scopeFor,
  toLineSelector,
} from "./shared.ts";

const PATH = "/v2/billing/invoices";

interface BillBody {
  strict?: boolean;
  allow_expired?: boolean;
}

const FLAG = { type: "boolean", description: "true or false" };
const BILL_FIELDS = { strict: FLAG, allow_expired: FLAG };

function toBillOptions({ strict, allow_expired }: BillBody): BillOptions {
  return { isStrict: strict, allowsExpired: allow_expired };
}

function created(invoice: Invoice, { identity, baseUrl }: ApiRequest) {
  const headers = { location: `${baseUrl}${PATH}/${invoice.id}` };
  return { ...json(serializeInvoice(invoice, identity), 201), headers };
}

export function invoiceRoutes({
  settings,
  database,
  clock,
  biller,
  billingConfig,
}: BillingContext): Route[] {
  return [
    route({
      method: "GET",
      path: PATH,
      summary: "List invoices",
      access: "read",
      parameters: schema<PageParameters & { project_id?: string }>(
        objectOf({ project_id: TEXT, ...PAGE_PARAMETERS }),
      ),
      response: { status: 200, schema: list(INVOICE) },
      handle({ parameters, identity, scope, reader }) {
        const listScope = scopeFor({ identity, scope }, parameters.project_id);
        const page = listInvoices(reader(), listScope, readPageRequest(parameters, settings));
        return jsonList(page, (invoice) => serializeInvoice(invoice, identity));
      },
    }),
    route({
      method: "POST",
      path: PATH,
      summary: "Create an invoice for a project",
      access: "admin",
      body: schema<RangeText & BillBody & { project_id: string }>(
        objectOf(
          {
            project_id: PROJECT_ID,
            ...RANGE_FIELDS,
            ...BILL_FIELDS,
          },
          ["project_id"],
        ),
      ),
      response: { status: 201, schema: INVOICE },
      async handle(request) {
        const { body } = request;
        const range = parseRange(body, clock());
        return created(await biller.bill(body.project_id, range, toBillOptions(body)), request);
      },
    }),
    route({
      method: "GET",
      path: `${PATH}/:id`,
      summary: "Get an invoice as JSON, HTML or CSV",
      access: "read",
      parameters: schema<{ format?: Format }>(objectOf({ format: oneOf(FORMATS) })),
      response: {
        status: 200,
        schema: INVOICE,
        otherMediaTypes: [MEDIA_TYPES.html, MEDIA_TYPES.csv],
      },
      async handle({ reader, scope, pathParameter, identity, parameters, accept }) {
        const invoice = await requireInvoice(reader(), scope, pathParameter("id"));
        const format = parameters.format ?? negotiate(accept, MEDIA_TYPES, "json");
        if (format === "json") {
          return { ...json(serializeInvoice(invoice, identity)), headers: { vary: "Accept" } };
        }
        const config = settings.billing.config_file ? billingConfig() : undefined;
        return documentResponse(invoice, format, config);
      },
    }),
    route({
      method: "GET",
      path: `${PATH}/:id/explanation`,
      summary: "Explain an invoice line",
      access: "read",
      parameters: schema<LineParameters>(objectOf(LINE_FIELDS, ["resource", "item"])),
      response: { status: 200, schema: EXPLANATION },
      async handle({ reader, scope, pathParameter, parameters }) {
        const invoice = await requireInvoice(reader(), scope, pathParameter("id"));
        const explainable = {
          ...invoice,
          ratedAt: invoice.createdAt,
          basisOf: (index: number) => readBasis(reader(), invoice, index),
        };
        const maxParts = settings.limits.explanation_parts;
        return json(await explainLine(reader(), explainable, toLineSelector(parameters), maxParts));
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
        return json(
          serializeInvoice(await biller.delivery.regenerate(pathParameter("id")), identity),
        );
      },
    }),
    route({
      method: "POST",
      path: `${PATH}/:id/revise`,
      summary: "Void an invoice and issue its replacement",
      access: "admin",
      body: schema<BillBody>(objectOf(BILL_FIELDS)),
      response: { status: 201, schema: INVOICE },
      async handle(request) {
        const id = request.pathParameter("id");
        return created(await biller.revise(id, toBillOptions(request.body)), request);
      },
    }),
  ];
}
