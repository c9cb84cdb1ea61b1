/** A small HTTP server with bounds, and the checks that keep other sites' pages out. */
import { once } from "node:events";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { isIP } from "node:net";
import { type Address, formatAddress } from "../topology/address.js";
import { InputError, messageOf } from "../topology/input-error.js";
import { addressError } from "./address-error.js";
import { HttpClients } from "./http-clients.js";

export const MAX_BODY_BYTES = 16 * 1024;
export const REQUEST_TIMEOUT_MS = 5000;
export const IDLE_TIMEOUT_MS = 30_000;
/** A reader that is this far behind a feed is dropped. */
export const MAX_UNREAD_BYTES = 4 * 1024 * 1024;

/** Sends documents as server-sent events, until the function that it returns is called. */
export type Feed = (send: (document: unknown) => void) => () => void;

export interface Answer {
  readonly status: number;
  readonly type?: string;
  readonly headers?: Readonly<Record<string, string>>;
  readonly body?: string | Feed;
}

export type Handler = (request: IncomingMessage, query: URLSearchParams) => Answer | Promise<Answer>;

/** Keyed by method and path, as in `GET /metrics`. */
export type Routes = ReadonlyMap<string, Handler>;

export interface HttpServer {
  /** With the port that the system chose, if it was asked to. */
  readonly url: string;
  close(): void;
}

/** A handler throws this to refuse a request. An `InputError` is a 400. */
export class HttpError extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

export function json(document: unknown, status = 200): Answer {
  return { status, type: "application/json", body: `${JSON.stringify(document)}\n` };
}

export function eventStream(feed: Feed): Answer {
  return { status: 200, type: "text/event-stream", body: feed };
}

/** Throws `RunError` if it cannot listen; `purpose` goes into the message. */
export async function serveHttp(address: Address, purpose: string, routes: Routes): Promise<HttpServer> {
  const limits = { requestTimeout: REQUEST_TIMEOUT_MS, connectionsCheckingInterval: 1000 };
  const clients = new HttpClients();
  const server = createServer(limits, async (request, response) => {
    const { socket } = request;
    if (!(await clients.admit(socket))) return;
    response.once("close", () => clients.answered(socket));
    send(response, await answer(routes, request), request.complete);
  });
  server.on("connection", (socket) => clients.connected(socket));
  server.timeout = IDLE_TIMEOUT_MS;
  server.keepAliveTimeout = IDLE_TIMEOUT_MS;
  await once(server.listen(address.port, address.host), "listening").catch((error: unknown) => {
    throw addressError(address, purpose, error);
  });
  // A failed `accept`, as when descriptors run out, costs that connection and no more.
  server.on("error", () => undefined);
  const bound = server.address();
  const port = typeof bound === "object" && bound ? bound.port : address.port;
  return {
    url: `http://${formatAddress({ host: address.host, port })}`,
    close: () => server.close().closeAllConnections(),
  };
}

async function answer(routes: Routes, request: IncomingMessage): Promise<Answer> {
  try {
    const [path = "", query] = (request.url ?? "").split("?");
    const handler = routes.get(`${request.method === "HEAD" ? "GET" : request.method} ${path}`);
    if (handler) return await handler(request, new URLSearchParams(query));
    const method = ["GET", "POST"].find((other) => routes.has(`${other} ${path}`));
    throw method ? new HttpError(405, `this route takes ${method}`) : new HttpError(404, "there is no such route");
  } catch (error) {
    const status = error instanceof HttpError ? error.status : error instanceof InputError ? 400 : 500;
    return json({ error: messageOf(error) }, status);
  }
}

/** The rest of a request that was refused half way is not worth reading. */
function send(response: ServerResponse, { status, type, headers = {}, body }: Answer, keepConnection: boolean): void {
  response.statusCode = status;
  response.setHeader("cache-control", "no-store").setHeader("x-content-type-options", "nosniff");
  if (type !== undefined) response.setHeader("content-type", type);
  if (!keepConnection) response.setHeader("connection", "close");
  for (const [name, value] of Object.entries(headers)) response.setHeader(name, value);
  if (typeof body !== "function") response.end(body);
  else if (response.req.method === "HEAD" || response.closed) response.end();
  else follow(response, body);
}

function follow(response: ServerResponse, feed: Feed): void {
  response.flushHeaders();
  const stop = feed((document) => {
    if (response.writableLength > MAX_UNREAD_BYTES) response.destroy();
    else response.write(`data: ${JSON.stringify(document)}\n\n`);
  });
  response.once("close", stop);
}

/**
 * A page on another site gives itself away by its Origin or, if it has pointed its own name at this
 * machine, by the Host. An IP address cannot be pointed anywhere. `ownHost` is the one other name allowed.
 */
export function checkSameSite({ headers }: IncomingMessage, ownHost: string): void {
  const host = (headers.host ?? "").toLowerCase();
  const name = host.replace(/:\d+$/, "").replace(/^\[(.*)\]$/, "$1");
  if (isIP(name) === 0 && name !== "localhost" && name !== ownHost.toLowerCase()) {
    throw new HttpError(403, "this route answers only to an IP address, localhost, or the name that it listens on");
  }
  if (headers.origin !== undefined && headers.origin.toLowerCase() !== `http://${host}`) {
    throw new HttpError(403, "this route does not answer pages of other sites");
  }
}

/** The type is required since a form cannot send it, and another site's script must ask first. No body is `{}`. */
export async function readJsonText(request: IncomingMessage): Promise<string> {
  if (!/^application\/json\s*(;|$)/i.test(request.headers["content-type"] ?? "")) {
    throw new HttpError(415, "the Content-Type must be application/json");
  }
  const chunks: Buffer[] = [];
  let bytes = 0;
  await new Promise((resolve, reject) => {
    request.on("end", resolve).on("error", reject);
    request.on("data", (chunk: Buffer) => {
      bytes += chunk.length;
      if (bytes <= MAX_BODY_BYTES) chunks.push(chunk);
      else reject(new HttpError(413, `the body is over ${MAX_BODY_BYTES} bytes`));
    });
  });
  return Buffer.concat(chunks).toString() || "{}";
}

export async function readJson(request: IncomingMessage): Promise<unknown> {
  const text = await readJsonText(request);
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new InputError(`the body is not JSON: ${messageOf(error)}`);
  }
}
