/**
 * Reads request bodies directly from the socket, because Hono's adapter drops the body of a GET.
 */
import type { IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import type { Limits } from "../../config/options.ts";
import { decodeText } from "../../config/text-file.ts";
import { AppError, invalid, quote } from "../../model/errors.ts";
import type { Identity } from "../../model/identity.ts";
import type { JsonValue } from "../../model/json.ts";
import { parseJson } from "../../model/json-text.ts";
import { ParseQueue } from "./parse-queue.ts";

const JSON_MEDIA_TYPE = /^application\/json\s*(?:;|$)/i;

/** Only longer bodies wait in the parse queue. Rejecting a shorter body would save little work. */
const LONG_BODY_BYTES = 8192;

/**
 * A budget is a named fraction of `[limits] pending_bytes`. A request counts against one or more.
 */
type Budget = [name: string, fraction: number];

/**
 * Admins have their own budget, so tenants cannot block the agents, which are admins. A project may
 * use only half of the tenants' budget, so one project cannot block the others.
 */
function budgetsOf({ isAdmin, projectId }: Identity): Budget[] {
  return isAdmin
    ? [["admins", 1]]
    : [
        ["tenants", 1],
        [`project ${projectId}`, 0.5],
      ];
}

/** Limits the memory that the bodies of active requests use, in total and for each project. */
export class BodyReader {
  readonly #limits: Limits;
  readonly #reservations = new Map<IncomingMessage, { bytes: number; budgets: Budget[] }>();
  readonly #bytesByBudget = new Map<string, number>();
  readonly #parseQueues = { admins: new ParseQueue(), tenants: new ParseQueue() };
  readonly #connections = new WeakSet<Socket>();

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  /** Returns undefined if there is no body. The bytes count against the budgets until `release`. */
  async readJson(
    request: IncomingMessage,
    identity: Identity,
    parse = parseJson,
  ): Promise<JsonValue | undefined> {
    this.#recordConnection(request.socket);
    const { headers } = request;
    const length = Number(headers["content-length"] ?? 0);
    if (length === 0 && headers["transfer-encoding"] === undefined) return undefined;
    if (length > this.#limits.body_bytes) throw this.#tooLarge();

    this.#reservations.set(request, { bytes: 0, budgets: budgetsOf(identity) });
    const bytes = await this.#readBytes(request);
    if (bytes.length === 0) return undefined;
    const mediaType = headers["content-type"] ?? "";
    if (!JSON_MEDIA_TYPE.test(mediaType)) {
      const message = `Content-Type must be application/json, not ${quote(mediaType)}`;
      throw new AppError("wrongMediaType", message);
    }
    if (bytes.length > LONG_BODY_BYTES)
      await this.#parseQueues[identity.isAdmin ? "admins" : "tenants"].wait();
    const text = decodeText(bytes);
    if (text === undefined) throw invalid("The body is not valid UTF-8");
    return parse(text, "The body");
  }

  release(request: IncomingMessage): void {
    this.#reserve(request, -(this.#reservations.get(request)?.bytes ?? 0));
    this.#reservations.delete(request);
  }

  #recordConnection(socket: Socket): void {
    if (this.#connections.has(socket)) return;
    this.#connections.add(socket);
    for (const queue of Object.values(this.#parseQueues)) queue.recordConnection();
  }

  #readBytes(request: IncomingMessage): Promise<Buffer> {
    let stallTimer: NodeJS.Timeout;
    return new Promise<Buffer>((resolve, reject) => {
      const chunks: Buffer[] = [];
      stallTimer = setTimeout(
        () => request.destroy(new Error("stalled")),
        this.#limits.query_seconds * 1000,
      );
      const onData = (chunk: Buffer) => {
        stallTimer.refresh();
        const error = this.#reserve(request, chunk.length);
        if (!error) return void chunks.push(chunk);
        // The rest of the body is discarded with the socket left open, so that the client receives
        // the error response.
        request.off("data", onData);
        chunks.length = 0;
        reject(error);
      };
      request.on("data", onData);
      request.on("end", () => resolve(Buffer.concat(chunks)));
      request.on("error", () => reject(invalid("The body ended before its declared length")));
    }).finally(() => clearTimeout(stallTimer));
  }

  /** Adds `bytes` to the request's budgets, and returns an error if a limit is now exceeded. */
  #reserve(request: IncomingMessage, bytes: number): AppError | undefined {
    const reservation = this.#reservations.get(request);
    if (!reservation) return undefined;
    reservation.bytes += bytes;
    let fits = true;
    for (const [name, fraction] of reservation.budgets) {
      const total = (this.#bytesByBudget.get(name) ?? 0) + bytes;
      if (total > 0) this.#bytesByBudget.set(name, total);
      else this.#bytesByBudget.delete(name);
      // A request always fits a budget that no other request is using.
      fits &&= total <= Math.max(reservation.bytes, this.#limits.pending_bytes * fraction);
    }
    if (reservation.bytes > this.#limits.body_bytes) return this.#tooLarge();
    if (fits) return undefined;
    return new AppError("unavailable", "The server is overloaded ([limits] pending_bytes)");
  }

  #tooLarge(): AppError {
    const limit = this.#limits.body_bytes;
    return new AppError("tooLarge", `The body is larger than ${limit} bytes ([limits] body_bytes)`);
  }
}
