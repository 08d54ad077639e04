/** What each route is for, and what it answers when it succeeds. */
import type { SchemaObject } from "ajv";
import { type ANSWERS, list, OBJECT, record, STRING } from "./answers.ts";

/** Without a schema, the answer is empty or is not JSON. */
export type Operation = [summary: string, status: number, answer?: SchemaObject];

export function one(name: keyof typeof ANSWERS): SchemaObject {
  return { $ref: `#/components/schemas/${name}` };
}

const many = (name: keyof typeof ANSWERS) => list(one(name));

export const OPERATIONS: Record<string, Operation> = {
  "GET /": ["The versions of the API", 200, record({ versions: OBJECT })],
  "GET /v2": ["This version of the API", 200, record({ version: OBJECT })],
  "GET /v2/capabilities": ["What the server supports", 200, OBJECT],
  "GET /v2/openapi.json": ["This document", 200, OBJECT],
  "GET /healthcheck": ["Whether the database answers", 200, record({ status: STRING })],
  "GET /metrics": ["The server's metrics, as Prometheus text", 200],
  "GET /v2/auth": ["How callers are identified", 200, record({ mode: STRING })],
  "GET /v2/auth/identity": ["Who the caller is", 200, one("Identity")],
  "POST /v2/auth/tokens": ["Log in to Keystone", 201, record({ token: STRING })],

  "GET /v2/meters": ["List meters", 200, many("Meter")],
  "POST /v2/meters/{name}": ["Store samples", 201, many("PostedSample")],
  "GET /v2/meters/{name}": [
    "A meter's samples; with g or c, its statistics",
    200,
    list({ anyOf: [one("OldSample"), one("Statistics")] }),
  ],
  "GET /v2/meters/statistics": ["Statistics of each meter", 200, many("Statistics")],
  "GET /v2/meters/{name}/statistics": ["A meter's statistics", 200, many("Statistics")],
  "POST /v2/query/statistics": ["Statistics by a complex filter", 200, many("Statistics")],
  "GET /v2/samples": ["List samples", 200, many("Sample")],
  "GET /v2/samples/{id}": ["One sample", 200, one("Sample")],
  "POST /v2/query/samples": ["Search samples", 200, many("Sample")],
  "GET /v2/resources": ["List resources", 200, many("Resource")],
  "GET /v2/resources/{id}": ["One resource", 200, one("Resource")],
  "GET /v1/projects/{id}/meters/{name}/volume/average": ["Project average", 200, one("Average")],
  "GET /v1/resources/{id}/meters/{name}/volume/average": ["Resource average", 200, one("Average")],

  "GET /v2/events": ["List events", 200, many("Event")],
  "GET /v2/events/{id}": ["One event", 200, one("Event")],
  "POST /v2/query/events": ["Search events", 200, many("Event")],
  "GET /v2/hosts": ["The hosts of the caller's events", 200, list(STRING)],
  "GET /v2/events/traits": ["The traits of the caller's events", 200, many("TraitKind")],
  "GET /v2/events/{type}/traits": ["Those of one type of event", 200, many("TraitKind")],
  "GET /v2/event_types": ["All types of event, for admins", 200, list(STRING)],
  "GET /v2/event_types/{type}/traits": ["A type's traits, for admins", 200, many("TraitKind")],
  "GET /v2/event_types/{type}/traits/{name}": ["A trait's values, for admins", 200, many("Trait")],
  "GET /v2/streams": ["The open streams of triggers", 200, many("Stream")],
  "POST /v2/ingest/samples": ["Hand in published samples", 201],
  "POST /v2/ingest/events": ["Hand in published events", 201],
  "POST /v2/ingest/notifications": ["Hand in notifications", 201],

  "GET /v2/alarms": ["List alarms", 200, many("Alarm")],
  "POST /v2/alarms": ["Create an alarm", 201, one("Alarm")],
  "GET /v2/alarms/{id}": ["One alarm", 200, one("Alarm")],
  "PUT /v2/alarms/{id}": ["Replace an alarm", 200, one("Alarm")],
  "DELETE /v2/alarms/{id}": ["Delete an alarm", 204],
  "GET /v2/alarms/{id}/state": ["An alarm's state", 200, one("State")],
  "PUT /v2/alarms/{id}/state": ["Set an alarm's state", 200, one("State")],
  "GET /v2/alarms/{id}/history": ["An alarm's changes", 200, many("AlarmChange")],
  "GET /v2/alarms/{id}/deliveries": ["The calls of an alarm's actions", 200, many("Delivery")],
  "POST /v2/query/alarms": ["Search alarms", 200, many("Alarm")],
  "POST /v2/query/alarms/history": ["Search the changes of alarms", 200, many("AlarmChange")],
  "GET /v2/quotas": ["A project's quota", 200, one("Quotas")],
  "POST /v2/quotas": ["Set a project's quota", 201, one("Quotas")],
  "DELETE /v2/quotas/{project}": ["Return a project to the default quota", 204],

  "GET /v2/billing/usage": ["A project's rated usage", 200, one("Usage")],
  "GET /v2/billing/usage/explanation": ["Explain a line of usage", 200, one("Explanation")],
  "GET /v2/billing/totals": ["Costs by group", 200, one("Totals")],
  "GET /v2/billing/rates": ["The price list", 200, many("Rate")],
  "GET /v2/billing/invoices": ["List invoices", 200, many("Invoice")],
  "POST /v2/billing/invoices": ["Bill a project", 201, one("Invoice")],
  "GET /v2/billing/invoices/{id}": ["One invoice", 200, one("Invoice")],
  "GET /v2/billing/invoices/{id}/explanation": ["Explain its line", 200, one("Explanation")],
  "POST /v2/billing/invoices/{id}/void": ["Void an invoice", 200, one("Invoice")],
  "POST /v2/billing/invoices/{id}/regenerate": ["Deliver an invoice again", 200, one("Invoice")],
};
