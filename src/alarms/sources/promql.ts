import { parser } from "@prometheus-io/lezer-promql";
import { invalid, quote } from "../../model/errors.ts";

/** Adds the matcher `label="project"` to every selector. Whatever cannot be parsed is refused. */
export function confinePromQl(query: string, label: string, projectId: string): string {
  const matcher = `${label}=${JSON.stringify(projectId)}`;
  const insertions: { at: number; text: string }[] = [];
  parser.parse(query).iterate({
    enter({ type, node, from, to }) {
      if (type.isError)
        throw invalid(`query is not PromQL at character ${from + 1}: ${quote(query)}`);
      if (type.name !== "VectorSelector") return;
      const braces = node.getChild("LabelMatchers");
      insertions.push(
        braces ? { at: braces.from + 1, text: `${matcher},` } : { at: to, text: `{${matcher}}` },
      );
    },
  });
  // Prometheus ends a comment at a carriage return too, so it could see a selector that we do not.
  if (query.includes("#") && /\r[^\n]/.test(query.slice(query.indexOf("#"))))
    throw invalid("query has a carriage return after a #");
  return insertions.reduceRight(
    (text, { at, text: added }) => text.slice(0, at) + added + text.slice(at),
    query,
  );
}
