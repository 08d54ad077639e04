/** Reads request bodies from the socket itself, because Hono's adapter drops that of a GET. */
import type { IncomingMessage } from "node:http";
import type { Limits } from "../../config/options.ts";
import { decodeText } from "../../config/text-file.ts";
import { Fault, invalid, quote } from "../../model/errors.ts";
import type { JsonValue } from "../../model/json.ts";
import { parseJson } from "../../model/json-text.ts";

const JSON_MEDIA_TYPE = /^application\/json\s*(?:;|$)/i;

/** Bounds the memory that the bodies of all requests under way can take. */
export class BodyReader {
  readonly #limits: Limits;
  readonly #bytesHeld = new Map<IncomingMessage, number>();
  #totalBytesHeld = 0;

  constructor(limits: Limits) {
    this.#limits = limits;
  }

  /** Undefined if there is no body. The bytes count as held until `release`. */
  async readJson(request: IncomingMessage, parse = parseJson): Promise<JsonValue | undefined> {
    const { headers } = request;
    const length = Number(headers["content-length"] ?? 0);
    if (length === 0 && headers["transfer-encoding"] === undefined) return undefined;
    if (length > this.#limits.body_bytes) throw this.#tooLarge();

    const bytes = await this.#readBytes(request);
    if (bytes.length === 0) return undefined;
    const mediaType = headers["content-type"] ?? "";
    if (!JSON_MEDIA_TYPE.test(mediaType)) {
      const message = `Content-Type must be application/json, not ${quote(mediaType)}`;
      throw new Fault("wrongMediaType", message);
    }
    const text = decodeText(bytes);
    if (text === undefined) throw invalid("The body is not UTF-8");
    return parse(text, "The body");
  }

  release(request: IncomingMessage): void {
    this.#totalBytesHeld -= this.#bytesHeld.get(request) ?? 0;
    this.#bytesHeld.delete(request);
  }

  #readBytes(request: IncomingMessage): Promise<Buffer> {
    return new Promise((resolve, reject) => {
      const pieces: Buffer[] = [];
      const take = (piece: Buffer) => {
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
    });
  }

  #hold(request: IncomingMessage, bytes: number): Fault | undefined {
    const own = (this.#bytesHeld.get(request) ?? 0) + bytes;
    this.#bytesHeld.set(request, own);
    this.#totalBytesHeld += bytes;
    if (own > this.#limits.body_bytes) return this.#tooLarge();
    // A request that is alone always gets through.
    if (this.#totalBytesHeld <= Math.max(own, this.#limits.pending_bytes)) return undefined;
    return new Fault("unavailable", "The server is overloaded ([limits] pending_bytes)");
  }

  #tooLarge(): Fault {
    const limit = this.#limits.body_bytes;
    return new Fault("tooLarge", `The body is larger than ${limit} bytes ([limits] body_bytes)`);
  }
}
