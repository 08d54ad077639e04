import { describe, expect, test } from "vitest";
import { billingForTest } from "../support/billing.ts";
import { readFixture } from "../support/fixtures.ts";

describe.each(readFixture("billing").examples)(
  "$name",
  ({ tenant, samples, whole, parts, ...files }) => {
    async function prepare(isSealed) {
      const server = await billingForTest(files);
      for (const batch of Object.values(samples)) await server.store(batch);
      if (isSealed) await server.seal();
      return server;
    }
    const expected = ({ csv: _csv, ...range }) => ({ project_id: tenant, ...range });
    const csvOf = (server) => server.files.output()[`${tenant}-${whole.start}-${whole.end}.csv`];

    test.each([false, true])("through the routes, sealed: %s", async (isSealed) => {
      const server = await prepare(isSealed);
      const bill = ({ start, end }) =>
        server.post("/v2/billing/invoices", { project_id: tenant, start, end });
      for (const range of [whole, ...parts]) {
        const search = `project_id=${tenant}&start=${range.start}&end=${range.end}`;
        expect((await server.get(`/v2/billing/usage?${search}`)).body).toMatchObject(
          expected(range),
        );
        for (const { location, resource, item, amount } of range.lines) {
          const { body } = await server.get(
            `/v2/billing/usage/explanation?${search}&${new URLSearchParams({ location, resource, item })}`,
          );
          expect(body.explained_amount).toBe(amount);
        }
      }
      const invoice = await bill(whole);
      expect(invoice).toMatchObject({
        status: 201,
        body: { ...expected(whole), state: "delivered" },
      });
      expect(csvOf(server)).toBe(whole.csv);
      expect(await bill(parts[0])).toMatchObject({
        status: 409,
        message: expect.stringContaining(invoice.body.id),
      });

      await server.post(`/v2/billing/invoices/${invoice.body.id}/void`);
      for (const part of parts) expect((await bill(part)).body).toMatchObject(expected(part));
      expect((await bill(whole)).status).toBe(409);
    });

    test.each([false, true])("through the command, sealed: %s", async (isSealed) => {
      const server = await prepare(isSealed);
      const run = (name, { start, end }) =>
        server.run(`${name} --json --tenant ${tenant} --start ${start} --end ${end}`);
      const results = await Promise.all([
        run("bill", whole),
        ...parts.map((part) => run("usage", part)),
      ]);
      expect(results).toMatchObject(
        [whole, ...parts].map((range) => ({ code: 0, body: expected(range) })),
      );
      expect(csvOf(server)).toBe(whole.csv);
    });
  },
);
