/** These routes rate usage without storing anything, and list the rates. */
import { explainLine, type LineSelector } from "../../billing/explain.ts";
import { monthSoFar, parseRange, type RangeText } from "../../billing/ranges.ts";
import { formatDecimal, sumOfCosts } from "../../billing/rating/exact.ts";
import { serializeUsage } from "../../billing/serializers.ts";
import { findTenants, rateUsage, TOTAL_KEYS, totalsBy, type Usage } from "../../billing/usage.ts";
import { ALL_TIME, formatInstant } from "../../model/instant.ts";
import { list } from "../http/response-schema.ts";
import { type ApiRequest, json, type Route, route } from "../http/route.ts";
import { listOf, objectOf, oneOf, schema, TEXT } from "../http/schema.ts";
import { EXPLANATION, RATE, TOTALS, USAGE } from "./responses.ts";
import { type BillingContext, LINE_FIELDS, projectFor, RANGE_FIELDS } from "./shared.ts";

type UsageParameters = RangeText & { project_id?: string };

const USAGE_FIELDS = { project_id: TEXT, ...RANGE_FIELDS };

export function usageRoutes({ settings, clock, billingConfig }: BillingContext): Route[] {
  function usageOf({ parameters, identity, reader }: ApiRequest<UsageParameters>): Promise<Usage> {
    const projectId = projectFor(identity, parameters.project_id);
    return rateUsage(reader(), billingConfig(), {
      projectId,
      range: parseRange(parameters, monthSoFar(clock())),
    });
  }

  return [
    route({
      method: "GET",
      path: "/v2/billing/usage",
      summary: "Get a project's rated usage",
      access: "project",
      parameters: schema<UsageParameters>(objectOf(USAGE_FIELDS)),
      response: { status: 200, schema: USAGE },
      handle: async (request) => json(serializeUsage(await usageOf(request))),
    }),
    route({
      method: "GET",
      path: "/v2/billing/usage/explanation",
      summary: "Explain a usage line",
      access: "project",
      parameters: schema<UsageParameters & LineSelector>(
        objectOf({ ...USAGE_FIELDS, ...LINE_FIELDS }, ["resource", "item"]),
      ),
      response: { status: 200, schema: EXPLANATION },
      async handle(request) {
        const rated = { ...(await usageOf(request)), rules: billingConfig().rules };
        return json(
          await explainLine(
            request.reader(),
            rated,
            request.parameters,
            settings.limits.explanation_parts,
          ),
        );
      },
    }),
    route({
      method: "GET",
      path: "/v2/billing/totals",
      summary: "Get total costs by group",
      access: "project",
      parameters: schema<UsageParameters & { groupby?: (typeof TOTAL_KEYS)[number][] }>(
        objectOf({ ...USAGE_FIELDS, groupby: listOf(oneOf(TOTAL_KEYS)) }),
      ),
      response: { status: 200, schema: TOTALS },
      async handle({ parameters, identity, reader: openReader }) {
        const [config, reader] = [billingConfig(), openReader()];
        const range = parseRange(parameters, {
          start: ALL_TIME.start,
          end: monthSoFar(clock()).end,
        });
        const wantsAll = identity.isAdmin && !parameters.project_id;
        const tenants = wantsAll
          ? await findTenants(reader, config, range)
          : [projectFor(identity, parameters.project_id)];
        const usages: Usage[] = [];
        for (const projectId of tenants)
          usages.push(await rateUsage(reader, config, { projectId, range }));
        return json({
          start: formatInstant(range.start),
          end: formatInstant(range.end),
          groups: totalsBy(parameters.groupby ?? ["project_id"], usages),
          total: sumOfCosts(usages.map(({ total }) => total)),
        });
      },
    }),
    route({
      method: "GET",
      path: "/v2/billing/rates",
      summary: "List rates",
      access: "project",
      response: { status: 200, schema: list(RATE) },
      handle() {
        const { names, rates } = billingConfig();
        const itemsOf = (name: string) =>
          [...names].filter(([, displayName]) => displayName === name).map(([item]) => item);
        return json(
          [...rates.values()].map(({ region, name, measure, rate }) => ({
            region,
            type: name,
            items: itemsOf(name),
            measure: measure.text,
            rate: formatDecimal(rate),
          })),
        );
      },
    }),
  ];
}
