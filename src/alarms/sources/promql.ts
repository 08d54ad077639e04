import { parser } from "@prometheus-io/lezer-promql";
import { invalid, messageOf, quote } from "../../model/errors.ts";

/** Adds the matcher `label="project"` to every selector. Whatever cannot be parsed is refused. */
export function confinePromQl(query: string, label: string, projectId: string): string {
  const matcher = `${label}=${JSON.stringify(projectId)}`;
  const insertions: { at: number; text: string }[] = [];
  treeOf(query).iterate({
    enter({ type, node, to }) {
      // Also a strict parser cuts off what is nested very deeply.
      if (type.isError) throw invalid("query is nested too deeply");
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

/** Recovering from errors would take seconds on a long query. */
const STRICT_PARSER = parser.configure({ strict: true });

function treeOf(query: string) {
  try {
    return STRICT_PARSER.parse(query);
  } catch (error) {
    if (error instanceof RangeError) throw invalid("query is nested too deeply");
    const at = Number(/\d+/.exec(messageOf(error))?.[0] ?? 0);
    throw invalid(`query is not PromQL at character ${at + 1}: ${quote(query)}`);
  }
}
