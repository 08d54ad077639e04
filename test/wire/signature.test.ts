import { describe, expect, test } from "vitest";
import { parsePythonJson } from "../../src/wire/python-json.ts";
import {
  hasValidSignature,
  SIGNATURE_FORMS,
  signatureOf,
  signedText,
} from "../../src/wire/signature.ts";
import { readFixture } from "../support/fixtures.ts";

describe.each(SIGNATURE_FORMS)("%s", (form) => {
  test.each(readFixture("signatures").vectors)("$name", ({ json, secret, [form]: expected }) => {
    const message = parsePythonJson(json, "The vector");
    expect(signedText(message, form)).toBe(expected.signedText);
    expect(signatureOf(message, { secret, form })).toBe(expected.signature);

    const signed = { ...message, message_signature: expected.signature };
    expect(hasValidSignature(signed, secret)).toBe(true);
    expect(hasValidSignature({ ...signed, tampered: 1 }, secret)).toBe(secret === "");
  });
});
