/**
 * Authenticates requests to APIs outside OpenStack. Definitions select a scheme by the name of the
 * Python class that Ceilometer would load.
 */
import { createHmac } from "node:crypto";
import type { YamlValue } from "../../config/yaml-file.ts";

export type Signer = (method: string, url: URL) => Record<string, string>;

export function basicAuthorization(user: string, password: string): string {
  return `Basic ${Buffer.from(`${user}:${password}`).toString("base64")}`;
}

export function readSigner(entry: YamlValue): Signer | undefined {
  const kind = entry.get("authentication_object");
  if (!kind.isGiven) return undefined;
  const parameters = entry.get("authentication_parameters");
  const [user, secret] =
    parameters
      .optionalText()
      ?.split(",")
      .map((part) => part.trim()) ?? [];
  if (!user || secret === undefined) {
    throw parameters.error(
      "authentication_parameters must be a user or access key and its secret, separated by a comma; Barbican is not supported",
    );
  }
  if (kind.text() === "HTTPBasicAuth")
    return () => ({ authorization: basicAuthorization(user, secret) });
  if (kind.text() !== "S3Auth") throw kind.mustBe("S3Auth or HTTPBasicAuth");

  // S3Auth uses AWS Signature Version 2.
  return (method, { pathname }) => {
    const date = new Date().toUTCString();
    const signature = createHmac("sha1", secret)
      .update([method, "", "", date, pathname].join("\n"))
      .digest("base64");
    return { date, authorization: `AWS ${user}:${signature}` };
  };
}
