import { parser } from "@prometheus-io/lezer-promql";
import { invalid, messageOf, quote } from "../../model/errors.ts";

/**
 * Restricts a query to one project by adding a label matcher to every selector. For example,
 * `rate(x[5m])` becomes `rate(x{project="p"}[5m])`. A query that cannot be parsed is rejected.
 */
export function confinePromQl(query: string, label: string, projectId: string): string {
  const matcher = `${label}=${JSON.stringify(projectId)}`;
  const insertions: { at: number; text: string }[] = [];
  treeOf(query).iterate({
    enter({ type, node, to }) {
      // Even in strict mode, the parser truncates very deep nesting and leaves an error node.
      if (type.isError) throw invalid("query is nested too deeply");
      if (type.name !== "VectorSelector") return;
      const braces = node.getChild("LabelMatchers");
      insertions.push(
        braces ? { at: braces.from + 1, text: `${matcher},` } : { at: to, text: `{${matcher}}` },
      );
    },
  });
  // Prometheus also ends a comment at a carriage return, so it could see a selector that we miss.
  if (query.includes("#") && /\r[^\n]/.test(query.slice(query.indexOf("#"))))
    throw invalid("query must not contain a carriage return after a #");
  return insertions.reduceRight(
    (text, { at, text: added }) => text.slice(0, at) + added + text.slice(at),
    query,
  );
}

/** The parser is strict because error recovery would take seconds on a long query. */
const STRICT_PARSER = parser.configure({ strict: true });

function treeOf(query: string) {
  try {
    return STRICT_PARSER.parse(query);
  } catch (error) {
    if (error instanceof RangeError) throw invalid("query is nested too deeply");
    const at = Number(/\d+/.exec(messageOf(error))?.[0] ?? 0);
    throw invalid(`query is not valid PromQL at character ${at + 1}: ${quote(query)}`);
  }
}
