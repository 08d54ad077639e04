import type { BuiltInAdapter } from "./document.ts";
import { fileOutput } from "./output-file.ts";

export const jsonAdapter: BuiltInAdapter = (options, { directory }) => {
  const write = fileOutput(options, directory, "json");
  return (document) => {
    const { id, tenant, start, end, lines, total } = document;
    return write(
      document,
      `${JSON.stringify({ id, project_id: tenant, start, end, lines, total }, null, 2)}\n`,
    );
  };
};
