import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { directoryForTest } from "./files.ts";

/** Creates a self-signed certificate for 127.0.0.1, which is also its own CA. */
export function certificateForTest() {
  return makeCertificate(directoryForTest());
}

export function makeCertificate(directory) {
  const [certFile, keyFile] = [join(directory, "cert.pem"), join(directory, "key.pem")];
  const flags =
    "req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=test -addext subjectAltName=IP:127.0.0.1";
  execFileSync("openssl", [...flags.split(" "), "-out", certFile, "-keyout", keyFile], {
    stdio: "ignore",
  });
  return { certFile, keyFile, cert: readFileSync(certFile), key: readFileSync(keyFile) };
}
