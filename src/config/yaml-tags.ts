import type { Tags } from "yaml";

/** PyYAML is stricter than this library's YAML 1.1: it reads `y`, `1e-3` and `1.0e9` as strings. */
const MUST_ALSO_MATCH: Record<string, RegExp> = {
  "tag:yaml.org,2002:bool": /../,
  "tag:yaml.org,2002:float": /(?:\d[\d_:]*\.[\d_]*|[-+]?\.\d[\d_]*)(?:[eE][-+]\d+)?$|[-+]?\.[iInN]/,
};

/**
 * Makes unquoted values resolve as they do in PyYAML, for which operators wrote their files. Dates
 * stay strings.
 */
export function pyYamlTags(tags: Tags): Tags {
  return tags.flatMap((tag): Tags => {
    if (typeof tag === "string" || !("test" in tag) || !tag.test) return [tag];
    if (tag.tag === "tag:yaml.org,2002:timestamp") return [];
    const also = MUST_ALSO_MATCH[tag.tag];
    if (!also) return [tag];
    return [{ ...tag, test: new RegExp(`^(?=[-+]?(?:${also.source}))(?:${tag.test.source})`) }];
  });
}
