import type { IncomingHttpHeaders } from "node:http";
import type { Identity } from "../../model/identity.ts";

/** Each `auth_mode` implements this interface. A method rejects a request with an `AppError`. */
export interface Authenticator {
  /** A 401 response carries this value in its `WWW-Authenticate` header. */
  challenge?: string;
  /** Checks the `Host` header. This runs for every route, including the public ones. */
  checkHost(host: string | undefined): void;
  identify(headers: IncomingHttpHeaders): Identity | Promise<Identity>;
  /** Rereads the authenticator's files. If that fails, the previous contents stay in effect. */
  reload(): void;
}
