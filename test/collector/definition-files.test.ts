import { expect, test } from "vitest";
import { loadDefinitions } from "../../src/collector/definitions.ts";
import { fileForTest } from "../support/files.ts";
import { STRICT_REPORTER, settingsWith } from "../support/server.ts";

test.each(["event.definitions_cfg_file", "meter.meter_definitions_cfg_file"])(
  "an empty %s gets a warning",
  (option) => {
    const file = fileForTest("empty.yaml", "\n");
    const warnings = [];
    loadDefinitions(settingsWith({ [option]: file }), {
      ...STRICT_REPORTER,
      warn: (text) => warnings.push(text),
    });
    expect(warnings).toEqual([`${file} is empty; no definitions were loaded from it`]);
  },
);
