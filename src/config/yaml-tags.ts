import type { Tags } from "yaml";

/** Where PyYAML is narrower than the library's YAML 1.1: to it, `y`, `1e-3` and `1.0e9` are text. */
const MUST_ALSO_MATCH: Record<string, RegExp> = {
  "tag:yaml.org,2002:bool": /../,
  "tag:yaml.org,2002:float": /(?:\d[\d_:]*\.[\d_]*|[-+]?\.\d[\d_]*)(?:[eE][-+]\d+)?$|[-+]?\.[iInN]/,
};

/** Plain values as the Python programs read them for which operators wrote their files. Dates stay text. */
export function pyYamlTags(tags: Tags): Tags {
  return tags.flatMap((tag): Tags => {
    if (typeof tag === "string" || !("test" in tag) || !tag.test) return [tag];
    if (tag.tag === "tag:yaml.org,2002:timestamp") return [];
    const also = MUST_ALSO_MATCH[tag.tag];
    if (!also) return [tag];
    return [{ ...tag, test: new RegExp(`^(?=[-+]?(?:${also.source}))(?:${tag.test.source})`) }];
  });
}
