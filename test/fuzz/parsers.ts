/** Lists each parser with valid examples and a way to run it. Only `AppError` may be thrown. */
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { parseAction } from "../../src/alarms/actions/action-url.ts";
import { requireTimeConstraint } from "../../src/alarms/decide/time-constraints.ts";
import { confinePromQl } from "../../src/alarms/sources/promql.ts";
import { gatherParameters } from "../../src/api/http/parameters.ts";
import { STATISTICS_OPTIONS } from "../../src/api/metering/statistics-options.ts";
import { LIST_PARAMETERS } from "../../src/api/query-parameters.ts";
import { readBillingConfig } from "../../src/billing/files/config.ts";
import { readNamesFile, readRatesFile } from "../../src/billing/files/price-files.ts";
import { parseRange } from "../../src/billing/ranges.ts";
import { readEventDefinitions } from "../../src/collector/event-definitions.ts";
import { readMeterDefinition } from "../../src/collector/meter-definition.ts";
import { packagePath } from "../../src/config/package-path.ts";
import { loadSettings } from "../../src/config/settings.ts";
import { readTokensFile } from "../../src/config/tokens-file.ts";
import { parseTransportUrl } from "../../src/config/transport-url.ts";
import { parseYaml, readYamlFile } from "../../src/config/yaml-file.ts";
import { parseMarker, textKeys } from "../../src/db/keyset.ts";
import { parseExpression } from "../../src/dialects/expression.ts";
import { compileGlob } from "../../src/dialects/glob.ts";
import { parsePath } from "../../src/dialects/path.ts";
import { compileSubstitution } from "../../src/dialects/python-regex.ts";
import { SAMPLE_FIELDS } from "../../src/metering/fields.ts";
import { formatZonedTime, requireTime } from "../../src/model/instant.ts";
import { isJsonObject } from "../../src/model/json.ts";
import { parseJson, sanitizeJson } from "../../src/model/json-text.ts";
import { loadPipelines } from "../../src/pipeline/pipelines.ts";
import { parseAttribute } from "../../src/polling/dynamic/attribute.ts";
import { readDefinition } from "../../src/polling/dynamic/definition.ts";
import { compileFilter } from "../../src/query/compile.ts";
import { parseComplexFilter, parseOrderBy } from "../../src/query/complex.ts";
import { parseDimensions } from "../../src/query/dimensions.ts";
import { parseSimpleQuery } from "../../src/query/simple.ts";
import { readSensor } from "../../src/wire/ipmi-sensors.ts";
import { unpack } from "../../src/wire/message-pack.ts";
import { MetadataPool } from "../../src/wire/metadata-pool.ts";
import { readNotification } from "../../src/wire/notification.ts";
import { parsePythonJson } from "../../src/wire/python-json.ts";
import { hasValidSignature } from "../../src/wire/signature.ts";

const DEFAULTS = loadSettings({}).settings;
const LIMITS = DEFAULTS.limits;
const ignore = () => {};
const DOCUMENT = { a: { b: [1, { c: "x.y" }], n: 2 }, volume: 3, value: "p/q" };
const pool = new MetadataPool(LIMITS, parsePythonJson);

/** The YAML library takes about a kilobyte for each stray bracket. */
const MAX_FILE_LENGTH = 30_000;

const shipped = (path) => readFileSync(packagePath(path), "utf8");
const compile = (filter) => compileFilter(filter, SAMPLE_FIELDS);

const SAMPLE = `{"counter_name": "cpu", "counter_volume": 1.0, "resource_metadata": {"a": [1e3, "é", {"b": null}], "n": 12345678901234567890}, "message_signature": "00"}`;

/** @param directory holds the example prices, and receives the generated input files */
export function parsersIn(directory) {
  const file = join(directory, "tried");
  const fromFile = (read) => (text) => {
    writeFileSync(file, text.slice(0, MAX_FILE_LENGTH));
    return read(file);
  };
  const pipelineFile = (name) =>
    fromFile(() =>
      loadPipelines({ ...DEFAULTS, DEFAULT: { ...DEFAULTS.DEFAULT, [name]: file } }, ignore),
    );

  return {
    "simple queries": [
      [
        "metadata.a|ge|1.5|",
        "timestamp|lt|2026-01-01T00:00:00|datetime",

        "metadata.b|eq|'x'|",
        "metadata.c|ne|7|integer",
      ],
      (text) => {
        const [field, op, value = "", type] = text.split("|");
        compile(parseSimpleQuery([{ field, op, value, type }], SAMPLE_FIELDS, LIMITS).filter);
      },
    ],
    "complex queries": [
      [
        '{"and": [{"not": {"=": {"metadata.a": 1}}}, {"in": {"meter": ["x"]}}, {"=~": {"unit": "^B"}}]}',
      ],
      (text) => compile(parseComplexFilter(text, SAMPLE_FIELDS, LIMITS)),
    ],
    orderings: [
      ['[{"timestamp": "desc"}, {"volume": "ASC"}]'],
      (text) => parseOrderBy(text, SAMPLE_FIELDS),
    ],
    dimensions: [
      ['("a"="1")&("b"="2")', '(("a"="1")|("b"="2"))&("c"="x")'],
      (text) => compile(parseDimensions(text, LIMITS)),
    ],
    "URL parameters": [
      ["q.field=a&q.value=%C3%A9&q[1].op=eq&groupby[0]=x&aggregate.func=avg&limit=3"],
      (text) =>
        gatherParameters(text, undefined, {
          properties: { ...LIST_PARAMETERS, ...STATISTICS_OPTIONS },
        }),
    ],
    markers: [[btoa('["a","b"]')], (text) => parseMarker(text, textKeys("a", "b"))],
    paths: [
      [
        "$.a.b[1].c",
        "a.b[*]",
        "a.(n|b)",
        "$..c",
        "a.b[?c='x.y'].c",
        "$.a.n * 2 + $.volume",
        "a.b[1].c.`split(., 0, 1)`",
        "a.'b'[0:1]",
      ],
      (text) => parsePath(text)(DOCUMENT),
    ],
    expressions: [
      [
        "100.0 / (10**9 * (a.n or 1))",
        "value.split('/')[-1].upper() if 'p' in value else None",
        "[1, 2][0] + max(volume, len(value)) % 2",
        "{'k': not -volume}.get('k')",
      ],
      (text) => parseExpression(text).evaluate(DOCUMENT),
    ],
    attributes: [
      ["value | value.split('/') | value[0].strip()", "a.n"],
      (text) => parseAttribute(text)(DOCUMENT),
    ],
    globs: [
      ["disk.*.[!a-c]?tes", "*a*b*"],
      (text) => compileGlob(text)("disk.read.bytes.aaaaaaaaaaaaaaaaaaaaaaaa"),
    ],
    substitutions: [
      ["(?i)^disk\\.(?P<way>read|write)\\Z \\g<way>.\\1"],
      (text) => compileSubstitution(text.split(" ")[0], text.split(" ")[1] ?? "")("disk.read"),
    ],
    times: [
      ["2026-01-31T10:00:00.123456+02:00", "00010101T0000Z", "9999-12-31 23:59"],
      (text) => formatZonedTime(requireTime(text, "time")),
    ],
    months: [["2026-01", "last"], (month) => parseRange({ month }, 0n)],
    "cron patterns": [
      ["*/5 1-3 * jan,feb mon 30"],
      (start) => requireTimeConstraint({ start, timezone: "" }),
    ],
    actions: [["trust+https://[::1]:8/a?b=c#d", "log://"], parseAction],
    PromQL: [
      ['max(rate(a{b=~"c"}[5m])) by (d) > 1 # e'],
      (text) => confinePromQl(text, "project", "red"),
    ],
    JSON: [[SAMPLE], (text) => parseJson(text, "It")],
    signatures: [
      [SAMPLE, `{"resource_metadata": {"n": 1.0, "a": "${'\\"'.repeat(100_000)}}"}}`],
      (text) => {
        const message = sanitizeJson(pool.parse(text, "It"));
        if (isJsonObject(message)) hasValidSignature(message, "secret");
      },
    ],
    notifications: [
      [
        JSON.stringify({
          "oslo.version": "2.0",
          "oslo.message": `{"event_type": "a", "priority": "INFO", "timestamp": "2026-01-01 00:00:00", "_context_user": 1, "payload": ${SAMPLE}}`,
        }),
      ],
      (text) => readNotification(parsePythonJson(text, "It")),
    ],
    MessagePack: [
      ["\x83\xa1a\x92\x01\xcb?\xf0\0\0\0\0\0\0\xa1b\xcf\xff\0\0\0\0\0\0\0\xa1c\xdc\0\x01\xc0"],
      (text) => unpack(Buffer.from(text, "latin1")),
    ],
    "IPMI sensors": [
      ["42 (+/- 0) degrees C"],
      (text) => readSensor({ "Sensor ID": text, "Sensor Reading": text }),
    ],
    "transport URLs": [["rabbit://u:p%40@h:5672,u:p@[::1]/v?ssl=1"], parseTransportUrl],
    settings: [
      [
        '[DEFAULT]\ndebug = true\ntransport_url = rabbit://h/\n[database]\nmetering_time_to_live = 60\nconnection = postgresql+psycopg2://u@h/d\n[alarm]\nallowed_networks = 10.0.0.0/8,\n  ::1/128\n[api]\npublic_endpoint = "http://h/p"\n',
      ],
      fromFile(() => loadSettings({ files: [file] })),
    ],
    tokens: [
      ["- {token: a-long-enough-token, user_id: u, project_id: p, roles: [admin]}\n"],
      fromFile((path) => readTokensFile(path, loadSettings({}).settings.api)),
    ],
    rates: [
      [
        shipped("examples/billing/rates.txt").split("\n", 4).join("\n"),
        "* | a | GB per day | 1.5e-3",
        'region;name;measure;rate\r\n*;"a; b";GB per month;0,12\r\n',
      ],
      fromFile(readRatesFile),
    ],
    names: [
      ["m1.tiny | Tiny\n# a comment\nb | c\n", 'item,name\nb,"c, d"\n'],
      fromFile(readNamesFile),
    ],
    "billing files": [
      [
        shipped("examples/billing/plan.yaml"),
        shipped("examples/billing/artifice.yaml"),
        "[main]\ninvoice:object=csv\n[invoice_object]\nmax_gap=60\n[invoice:object]\nmax_gap=90\n",
      ],
      fromFile(() => readBillingConfig(file, ignore)),
    ],
    pipelines: [[shipped("pipeline.yaml")], pipelineFile("pipeline_cfg_file")],
    triggers: [[shipped("examples/triggers/busy-hosts.yaml")], pipelineFile("triggers_cfg_file")],
    "event definitions": [
      [
        "- event_type: [a.*, '!a.b']\n  traits: &t\n    x: {fields: [payload.a, b], type: int, plugin: {name: split, parameters: {segment: 1}}}\n- event_type: c\n  traits: {<<: *t}\n",
      ],
      fromFile(() => readEventDefinitions([readYamlFile(file)], false)),
    ],
    "meter definitions": [
      [
        "name: $.payload.m[*].n\nevent_type: [a\\..*]\ntype: gauge\nunit: B\nvolume: $.payload.m[*].v * 2\nresource_id: $.payload.id\nlookup: [name, volume]\nmetadata: {a: $.payload.a}\n",
      ],
      fromFile(() => readMeterDefinition(readYamlFile(file), DEFAULTS.DEFAULT)),
    ],
    pollsters: [
      [shipped("pollsters.d/glance.yaml")],
      (text) =>
        parseYaml(text.slice(0, MAX_FILE_LENGTH), "it")
          .items()
          .map((entry) => readDefinition(entry, DEFAULTS)),
    ],
  };
}
