import { expect, test } from "vitest";
import { withoutSecrets } from "../../src/collector/secrets.ts";

test("secrets are removed under their common key names, and masked inside text", () => {
  const keys = [
    "_context_aws_creds",
    "secret_access_key",
    "token_id",
    "tokens",
    "password_hash",
    "adminPass",
  ];
  const kept = { secret_id: "1", bypass: "2", user_id: "3" };
  const texts = ["{'password': 'a b', 'name': 'n'}", "http://ann:pw@h/x?token=S&n=1"];
  expect(
    withoutSecrets({ ...Object.fromEntries(keys.map((key) => [key, "S"])), ...kept, texts }),
  ).toEqual({
    ...kept,
    texts: ["{'password': ***, 'name': 'n'}", "http://ann:***@h/x?token=***&n=1"],
  });
});
