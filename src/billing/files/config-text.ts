/** Artifice's configuration file, in YAML or in the INI form that its guide shows. */
import { parseIni } from "../../config/ini.ts";
import { readTextFile } from "../../config/text-file.ts";
import { parseYaml, type YamlValue } from "../../config/yaml-file.ts";

const STARTS_WITH_SECTION = /^(?:\s*[#;].*\n)*\s*\[[^\]\n]+\]/;
const ASSIGNMENT = /^([^=]+)=(.*)$/s;

export function readConfigText(file: string): YamlValue {
  const text = readTextFile(file);
  return parseYaml(STARTS_WITH_SECTION.test(text) ? iniAsYaml(text, file) : text, file);
}

/** Each entry keeps its line, so that messages point into the operator's own file. */
function iniAsYaml(text: string, file: string): string {
  const lines = text.split("\n").map(() => "");
  let section: string | undefined;
  for (const entry of parseIni(text, file, ASSIGNMENT)) {
    const index = Number(entry.location.slice(file.length + 1)) - 1;
    if (entry.section !== section) lines[index - 1] = `${JSON.stringify(entry.section)}:`;
    section = entry.section;
    lines[index] = `  ${JSON.stringify(entry.name)}: ${JSON.stringify(entry.value)}`;
  }
  return lines.join("\n");
}

/** A YAML list, or words between commas or spaces, as INI has them. */
export function wordsOf(value: YamlValue): string[] {
  return value.oneOrMany().flatMap((item) =>
    item
      .text()
      // INI keeps a comment that follows a value, and its words must not count.
      .replace(/\s[#;].*/g, "")
      .split(/[\s,[\]'"]+/)
      .filter(Boolean),
  );
}
