import { serializeParty, serializeSums } from "../serializers.ts";
import type { BuiltInAdapter, InvoiceDocument } from "./document.ts";
import { fileOutput } from "./output-file.ts";

export const jsonAdapter: BuiltInAdapter = (options, context) => {
  const write = fileOutput(options, context, "json");
  return (document) => write(document, `${JSON.stringify(serialize(document), null, 2)}\n`);
};

/** The fields are the API's, without those that change after the invoice is issued. */
function serialize(document: InvoiceDocument) {
  const { id, number, issuedAt, seller, customer, tenant, start, end, lines, replaces } = document;
  return {
    id,
    number,
    issued_at: issuedAt,
    seller: seller && serializeParty(seller),
    customer: serializeParty(customer),
    project_id: tenant,
    start,
    end,
    lines,
    ...serializeSums(document),
    replaces: replaces?.id ?? null,
  };
}
