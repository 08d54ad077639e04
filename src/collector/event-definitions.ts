/** An event definition says which traits to extract from a notification. */
import type { Settings } from "../config/options.ts";
import type { YamlValue } from "../config/yaml-file.ts";
import { compileGlobs, type NameTest } from "../dialects/glob.ts";
import { isErrorKind } from "../model/errors.ts";
import type { Event, Trait, TraitType } from "../model/event.ts";
import { isJsonObject } from "../model/json.ts";
import { truncate } from "../model/text-values.ts";
import { requireTraitValue } from "../wire/event-serializers.ts";
import type { Notification } from "../wire/notification.ts";
import { type Field, fieldOf, firstValue, readField } from "./field.ts";
import { withoutSecrets } from "./secrets.ts";

interface TraitRule {
  type: TraitType;
  field: Field;
}

type TraitRules = ReadonlyMap<string, TraitRule>;

export interface EventDefinitions {
  defaults: TraitRules;
  /** Only the last matching definition applies. */
  list: { matches: NameTest; traits: TraitRules }[];
}

const TYPES = { text: "string", int: "integer", float: "float", datetime: "datetime" } as const;
const MAX_TEXT_LENGTH = 255;

/** Each of the `lists` is a list of definitions, or a file with such a list under `events`. */
export function readEventDefinitions(
  lists: readonly YamlValue[],
  areBuiltIn: boolean,
): EventDefinitions {
  const entries = lists.flatMap((file) => {
    const list = isJsonObject(file.value) ? file.get("events") : file;
    return list === file && !list.isGiven ? [] : list.items();
  });
  // A file with `ctxt.` paths was written for a recent Ceilometer release, so it gets exactly that
  // release's default traits.
  const isRecent = entries.some(({ value }) => /\bctxt\./.test(JSON.stringify(value)));
  const defaults = defaultTraits(areBuiltIn || !isRecent);
  return { defaults, list: entries.map((entry) => readDefinition(entry, defaults)) };
}

function defaultTraits(withOldContextKeys: boolean): TraitRules {
  const old = (...paths: string[]) => (withOldContextKeys ? paths : []);
  const project = ["payload.tenant_id", "ctxt.project_id", ...old("ctxt.tenant_id", "ctxt.tenant")];
  const paths = {
    service: ["publisher_id"],
    request_id: ["ctxt.request_id"],
    tenant_id: project,
    project_id: project,
    user_id: ["payload.user_id", "ctxt.user_id", ...old("ctxt.user")],
  };
  return new Map(
    Object.entries(paths).map(([name, texts]) => [
      name,
      { type: "string", field: fieldOf(...texts) },
    ]),
  );
}

function readDefinition(entry: YamlValue, defaults: TraitRules) {
  const patterns = entry
    .get("event_type")
    .oneOrMany()
    .map((pattern) => pattern.text());
  if (patterns.length === 0)
    throw entry.get("event_type").mustBe("a pattern, or a list of patterns");
  const own = entry
    .get("traits")
    .entries()
    .map(([name, trait]): [string, TraitRule] => {
      const word = trait.get("type").oneOf(Object.keys(TYPES) as (keyof typeof TYPES)[], "text");
      return [name, { type: TYPES[word], field: readField(trait) }];
    });
  return { matches: compileGlobs(patterns), traits: new Map([...defaults, ...own]) };
}

export function eventOf(
  notification: Notification,
  definitions: EventDefinitions,
  settings: Settings["event"],
  warn: (message: string) => void,
): Event | undefined {
  const { id, eventType, timestamp, priority, document } = notification;
  const definition = definitions.list.findLast(({ matches }) => matches(eventType));
  if (!definition && settings.drop_unmatched_notifications) return undefined;

  const traits = [...(definition?.traits ?? definitions.defaults)].flatMap(([name, rule]) => {
    try {
      return traitOf(name, rule, notification);
    } catch (error) {
      if (!isErrorKind(error, "invalid")) throw error;
      warn(`Skipping a trait: ${error.message}`);
      return [];
    }
  });
  const keepsRaw = settings.store_raw.some((kept) => kept === priority);
  return {
    id,
    type: eventType,
    generated: timestamp,
    traits,
    raw: keepsRaw ? withoutSecrets(document) : {},
  };
}

function traitOf(name: string, { type, field }: TraitRule, { document }: Notification): Trait[] {
  const value = firstValue(field, document);
  // Nova sends "" for a timestamp that is not set yet, such as `deleted_at`.
  if (value === null || (value === "" && type !== "string")) return [];
  const trait = requireTraitValue(value, type, name);
  return [
    trait.type === "string"
      ? { name, type: "string", value: truncate(trait.value, MAX_TEXT_LENGTH) }
      : { name, ...trait },
  ];
}
