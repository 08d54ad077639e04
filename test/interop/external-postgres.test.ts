import { expect, onTestFinished, test } from "vitest";
import { createEmptyDatabase } from "../support/database.ts";
import { fileForTest } from "../support/files.ts";
import { clientOf, gauge } from "../support/http.ts";
import { serveProcess } from "../support/process.ts";

test("the command serves from Postgres 15 without a superuser, and sorts by code point", async () => {
  const { url, sql, drop } = await createEmptyDatabase();
  onTestFinished(drop);
  const [peer] = await sql`
    select current_setting('server_version') as version, current_setting('is_superuser') as super,
           'a' < 'B' as "sortsByLanguage"`;
  expect(peer).toEqual({
    version: expect.stringMatching(/^15\./),
    super: "off",
    sortsByLanguage: true,
  });

  const connection = url.replace("postgres:", "postgresql+psycopg2:");
  const file = fileForTest("ceilometer.conf", `[database]\nconnection = ${connection}\n`);
  const server = await serveProcess(["--config-file", file]);
  onTestFinished(() => server.stop());

  const client = clientOf(server.url);
  await client.store(
    ["a", "B"].map((name) => gauge("m", { resource_id: name, resource_metadata: { name } })),
  );
  for (const field of ["resource_id", "metadata.name"]) {
    const { body } = await client.post("/v2/query/samples", { filter: { "<": { [field]: "a" } } });
    expect(body).toMatchObject([{ resource_id: "B" }]);
  }
});
