/** Reads request bodies from the socket itself, because Hono's adapter drops that of a GET. */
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

/** Refusing a shorter body would save little. */
const LONG_BODY_BYTES = 8192;

/** A fraction of `pending_bytes`. */
type Share = [name: string, fraction: number];

/** No tenant can crowd out the agents, who are admins, or by itself the other tenants. */
function sharesOf({ isAdmin, projectId }: Identity): Share[] {
  return isAdmin
    ? [["admins", 1]]
    : [
        ["tenants", 1],
        [`project ${projectId}`, 0.5],
      ];
}

/** Bounds the memory that the bodies of requests under way can take, and each caller's part of it. */
export class BodyReader {
  readonly #limits: Limits;
  readonly #holdings = new Map<IncomingMessage, { bytes: number; shares: Share[] }>();
  readonly #bytesByShare = new Map<string, number>();
  readonly #turnstiles = { admins: new ParseQueue(), tenants: new ParseQueue() };
  readonly #connections = new WeakSet<Socket>();

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  /** Undefined if there is no body. The bytes count as held until `release`. */
  async readJson(
    request: IncomingMessage,
    caller: Identity,
    parse = parseJson,
  ): Promise<JsonValue | undefined> {
    this.#noticeConnection(request.socket);
    const { headers } = request;
    const length = Number(headers["content-length"] ?? 0);
    if (length === 0 && headers["transfer-encoding"] === undefined) return undefined;
    if (length > this.#limits.body_bytes) throw this.#tooLarge();

    this.#holdings.set(request, { bytes: 0, shares: sharesOf(caller) });
    const bytes = await this.#readBytes(request);
    if (bytes.length === 0) return undefined;
    const mediaType = headers["content-type"] ?? "";
    if (!JSON_MEDIA_TYPE.test(mediaType)) {
      const message = `Content-Type must be application/json, not ${quote(mediaType)}`;
      throw new AppError("wrongMediaType", message);
    }
    if (bytes.length > LONG_BODY_BYTES)
      await this.#turnstiles[caller.isAdmin ? "admins" : "tenants"].wait();
    const text = decodeText(bytes);
    if (text === undefined) throw invalid("The body is not UTF-8");
    return parse(text, "The body");
  }

  release(request: IncomingMessage): void {
    this.#hold(request, -(this.#holdings.get(request)?.bytes ?? 0));
    this.#holdings.delete(request);
  }

  #noticeConnection(socket: Socket): void {
    if (this.#connections.has(socket)) return;
    this.#connections.add(socket);
    for (const turnstile of Object.values(this.#turnstiles)) turnstile.noticeConnection();
  }

  #readBytes(request: IncomingMessage): Promise<Buffer> {
    let stall: NodeJS.Timeout;
    return new Promise<Buffer>((resolve, reject) => {
      const pieces: Buffer[] = [];
      stall = setTimeout(
        () => request.destroy(new Error("stalled")),
        this.#limits.query_seconds * 1000,
      );
      const take = (piece: Buffer) => {
        stall.refresh();
        const refusal = this.#hold(request, piece.length);
        if (!refusal) return void pieces.push(piece);
        // The rest flows past unread, so that the client gets to see the answer.
        request.off("data", take);
        pieces.length = 0;
        reject(refusal);
      };
      request.on("data", take);
      request.on("end", () => resolve(Buffer.concat(pieces)));
      request.on("error", () => reject(invalid("The body ended before its announced length")));
    }).finally(() => clearTimeout(stall));
  }

  #hold(request: IncomingMessage, bytes: number): AppError | undefined {
    const holding = this.#holdings.get(request);
    if (!holding) return undefined;
    holding.bytes += bytes;
    let fits = true;
    for (const [name, fraction] of holding.shares) {
      const total = (this.#bytesByShare.get(name) ?? 0) + bytes;
      if (total > 0) this.#bytesByShare.set(name, total);
      else this.#bytesByShare.delete(name);
      // A request that is alone always gets through.
      fits &&= total <= Math.max(holding.bytes, this.#limits.pending_bytes * fraction);
    }
    if (holding.bytes > this.#limits.body_bytes) return this.#tooLarge();
    if (fits) return undefined;
    return new AppError("unavailable", "The server is overloaded ([limits] pending_bytes)");
  }

  #tooLarge(): AppError {
    const limit = this.#limits.body_bytes;
    return new AppError("tooLarge", `The body is larger than ${limit} bytes ([limits] body_bytes)`);
  }
}
