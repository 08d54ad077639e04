import { describe, expect, test } from "vitest";
import { readFixture } from "../support/fixtures.ts";
import { cloudForTest, definitionsDirectory, poll } from "../support/polling.ts";

/**
 * In these cases Ceilometer loses the whole poll to one bad entry or link. Nephometer keeps the
 * samples of the listed resources.
 */
const KEPT_RESOURCES = { "fails-missing-field": ["1", "3"], "fails-no-next-link": ["1"] };

test.each(readFixture("dynamic-pollsters").cases)(
  "$name",
  async ({ name, definition, recorded, ...cloudOptions }) => {
    const cloud = await cloudForTest(cloudOptions);
    const options = {
      ...cloud.login,
      ...definitionsDirectory(definition.replaceAll("{{base}}", cloud.url)),
      "polling.allow_host_commands": true,
    };
    const { samples, logged } = await poll(options);
    if (recorded.rejected)
      return expect(logged).toEqual([expect.stringMatching(/own.yaml:\d+: .*skipped/)]);

    expect(cloud.requests.map(({ path }) => path)).toEqual(
      recorded.requests.map(({ path }) => path),
    );
    for (const [index, { headers }] of recorded.requests.entries()) {
      for (const [header, value] of Object.entries(headers)) {
        expect(cloud.requests[index].headers[header.toLowerCase()]).toMatch(
          new RegExp(`^${value.replace(/<\w+>/, ".+")}$`),
        );
      }
    }
    if (recorded.failed)
      return expect(samples.map(({ resource_id }) => resource_id)).toEqual(
        KEPT_RESOURCES[name] ?? [],
      );
    const expected = recorded.samples
      .filter(({ volume }) => volume !== null && !Number.isNaN(Number(volume)))
      .map((sample) => ({
        ...sample,
        volume: Number(sample.volume),
        resource_id: sample.resource_id ?? "",
      }));
    expect(samples.map(({ id, timestamp, source, monotonic_time, ...sample }) => sample)).toEqual(
      expected,
    );
  },
);

const things = (more) => [
  {
    name: "things",
    sample_type: "gauge",
    unit: "x",
    endpoint_type: "x",
    url_path: "things",
    value_attribute: "v",
    ...more,
  },
];

describe("paging", () => {
  const paged = definitionsDirectory.bind(
    null,
    things({ next_sample_url_attribute: "next", headers: { "x-key": "k" } }),
  );
  const page = (id, next) => ({ body: { things: [{ id, v: 1 }], next } });

  test("keeps the pages before a bad one, and sends no secret to another origin", async () => {
    const other = await cloudForTest({ responses: { "/2": page("b", `http://[`) } });
    const cloud = await cloudForTest({
      catalog: { x: "{{base}}" },
      responses: { "/things": page("a", `${other.url}/2`) },
    });
    expect(await poll({ ...cloud.login, ...paged() })).toMatchObject({
      brief: ["things a 1", "things b 1"],
      failed: ["things"],
    });
    expect(cloud.requests[0].headers).toMatchObject({ "x-auth-token": "ours", "x-key": "k" });
    expect(Object.keys(other.requests[0].headers).filter((name) => name.startsWith("x-"))).toEqual(
      [],
    );
  });

  test("stops at max_pages", async () => {
    const cloud = await cloudForTest({
      catalog: { x: "{{base}}" },
      responses: { "/things": page("a", "2"), "/2": page("b", "3") },
    });
    expect((await poll({ ...cloud.login, ...paged(), "polling.max_pages": 2 })).logged).toEqual([
      expect.stringContaining("max_pages"),
    ]);
  });
});

test.each([
  [{ value_attribute: "v | __import__('os')" }, 'the function "__import__" is not available'],
  [{ value_attribute: "v | value.format(1)" }, 'the method "format"'],
  [{ value_attribute: "v | other" }, 'unknown name "other"'],
  [{ host_command: "true" }, "allow_host_commands"],
  [{ endpoint_type: null }, "an absolute http://"],
  [{ authentication_object: "Other", authentication_parameters: "a,b" }, "S3Auth or HTTPBasicAuth"],
])("%j is rejected with a message that names the cause", async (more, message) => {
  expect((await poll(definitionsDirectory(things(more)))).logged).toEqual([
    expect.stringContaining(message),
  ]);
});

test("a command that hangs is killed, and a command built from a response is rejected", async () => {
  const run = (more) =>
    poll({ ...definitionsDirectory(things(more)), "polling.allow_host_commands": true });
  expect((await run({ host_command: "sleep 600; true", timeout: 1 })).logged).toEqual([
    expect.stringContaining("within 1 s"),
  ]);
  const nested = {
    extra_metadata_fields: [{ name: "n", value: "v", host_command: "'echo ' + sample['id']" }],
  };
  expect((await run(nested)).logged).toEqual([
    expect.stringContaining("cannot use values from a response"),
  ]);
});
