/** An event definition says which traits to extract from a notification. */
import type { Settings } from "../config/options.ts";
import type { YamlValue } from "../config/yaml-file.ts";
import { compileGlobs, type NameTest } from "../dialects/glob.ts";
import { isErrorKind } from "../model/errors.ts";
import type { Event, Trait, TraitType } from "../model/event.ts";
import { isJsonObject } from "../model/json.ts";
import { memoizeBounded } from "../model/memoize.ts";
import { truncate } from "../model/text-values.ts";
import { requireTraitValue } from "../wire/event-serializers.ts";
import type { Notification } from "../wire/notification.ts";
import { type Field, fieldOf, readField } from "./field.ts";
import { withoutSecrets } from "./secrets.ts";

interface TraitRule {
  type: TraitType;
  field: Field;
}

type TraitRules = ReadonlyMap<string, TraitRule>;

export interface EventDefinitions {
  defaults: TraitRules;
  list: { matches: NameTest; traits: TraitRules }[];
  /** Only the last matching definition applies. */
  traitsFor(eventType: string): TraitRules | undefined;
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
  const list = entries.map((entry) => readDefinition(entry, defaults));
  const traitsFor = (eventType: string) =>
    list.findLast(({ matches }) => matches(eventType))?.traits;
  return { defaults, list, traitsFor: memoizeBounded(traitsFor) };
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
  const rules = definitions.traitsFor(eventType);
  if (!rules && settings.drop_unmatched_notifications) return undefined;

  const traits: Trait[] = [];
  for (const [name, rule] of rules ?? definitions.defaults) {
    try {
      const trait = traitOf(name, rule, notification);
      if (trait) traits.push(trait);
    } catch (error) {
      if (!isErrorKind(error, "invalid")) throw error;
      warn(`Skipping a trait: ${error.message}`);
    }
  }
  const keepsRaw = settings.store_raw.some((kept) => kept === priority);
  return {
    id,
    type: eventType,
    generated: timestamp,
    traits,
    raw: keepsRaw ? withoutSecrets(document) : {},
  };
}

function traitOf(
  name: string,
  { type, field }: TraitRule,
  { document }: Notification,
): Trait | undefined {
  const value = field.first(document);
  // Nova sends "" for a timestamp that is not set yet, such as `deleted_at`.
  if (value === null || (value === "" && type !== "string")) return undefined;
  const trait = requireTraitValue(value, type, name);
  return trait.type === "string"
    ? { name, type: "string", value: truncate(trait.value, MAX_TEXT_LENGTH) }
    : { name, ...trait };
}
