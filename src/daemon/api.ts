/** A router's HTTP routes, with what each takes and gives. docs/router.md describes them. */
import type { ModeName } from "../core/config.js";
import type { RouterEvent } from "../core/events.js";
import type {
  HopView,
  LsaView,
  MrouteView,
  NeighborView,
  RerouteView,
  RouterStatus,
  RouteView,
  TunnelInUse,
  TunnelView,
} from "../core/views.js";
import type { Reading, StreamPosition } from "../measure/meter.js";
import type { Impairment } from "../topology/lab.js";
import type { EndFault } from "../topology/router-file.js";
import type { SocketPathName } from "./datagrams/socket.js";

/** One of the router's links. A label would not do, since a name may hold a slash. */
export interface LinkRef {
  readonly peer: string;
  readonly name?: string;
}

export interface LinkStatus extends LinkRef {
  /** The label that tables, events and metrics use. */
  readonly link: string;
  readonly state: NeighborView["state"];
  readonly carrier: boolean;
  /** By either end. */
  readonly drained: boolean;
  readonly tunnel: TunnelView["state"];
  readonly fault: EndFault;
  /** Null where the router emulates nothing. */
  readonly impairment: Impairment | null;
  /** Since the router started, with IP and UDP headers. */
  readonly sentBytes: number;
  readonly receivedBytes: number;
}

export interface SourceStatus {
  readonly channel: string;
  /** Packets since the measuring period began. */
  readonly sent: number;
  /** After the last packet sent; null before the first. */
  readonly position: StreamPosition | null;
}

/** A receiver's meter, since the measuring period began. */
export interface ReceiverStatus extends Reading {
  readonly channel: string;
}

export interface Status extends RouterStatus {
  readonly router: string;
  readonly pid: number;
  readonly mode: ModeName;
  readonly sockets: SocketPathName;
  /** The CPU time that the process has used, in all its threads. */
  readonly cpuMs: number;
  /** Every link is up, the router has converged, and every channel that it has joined has an upstream. */
  readonly ready: boolean;
  /** The whole router is being drained, or has been. */
  readonly draining: boolean;
  /** The test streams are paused. */
  readonly paused: boolean;
  /** In the order of the router's file. */
  readonly links: readonly LinkStatus[];
  readonly sources: readonly SourceStatus[];
  /** Every channel that has been joined since the router started. */
  readonly receivers: readonly ReceiverStatus[];
}

/** An event of the core, with names in place of numbers. Each type has only some of the optional fields. */
export interface EventView {
  /** Counts from 1 in each run of the router. */
  readonly id: number;
  /** Milliseconds since 1970, with a fraction. */
  readonly timeMs: number;
  readonly router: string;
  readonly event: RouterEvent["type"];
  readonly link?: string;
  readonly neighbor?: string;
  /** The channel's name, or `SOURCE/GROUP` at a router whose file does not list it. */
  readonly channel?: string;
  readonly source?: string;
  readonly group?: string;
  readonly reason?: string;
  readonly silentMs?: number;
  readonly changedRoutes?: number;
  readonly durationMs?: number;
  readonly heldMs?: number;
  readonly packets?: number;
  readonly lateMs?: number;
  readonly paths?: TunnelInUse["paths"];
}

export interface EventPage {
  readonly events: readonly EventView[];
  /** Pass it as `after` to get only what is newer. A cursor from an earlier run of the router gets everything. */
  readonly cursor: string;
  /** Events after the given cursor that the router no longer holds. */
  readonly missed: number;
}

/** What `GET /v1/lab/watch` sends as server-sent events: one every second, and one soon after a change. */
export interface Report {
  readonly timeMs: number;
  readonly status: Status;
  /** In the first report, with the events that the router still holds, and in each that follows a change. */
  readonly news?: {
    readonly events: readonly EventView[];
    readonly mroutes: readonly MrouteView[];
    readonly tunnels: readonly TunnelInUse[];
  };
}

/** A channel that hosts on one of the router's LANs have joined. */
export interface MembershipView {
  /** Its prefix. */
  readonly lan: string;
  readonly querier: string;
  readonly source: string;
  readonly group: string;
  /** The host that reported last. */
  readonly reporter: string;
  readonly expiresInMs: number;
}

export const TABLE_NAMES = ["neighbors", "routes", "lsdb", "mroutes", "tunnels", "reroute", "igmp"] as const;
export type TableName = (typeof TABLE_NAMES)[number];

/** `GET /v1/NAME`. Beside these are `GET /v1/status` and `GET /v1/events?after=CURSOR`. */
export interface Tables {
  readonly neighbors: NeighborView[];
  readonly routes: RouteView[];
  readonly lsdb: LsaView[];
  readonly mroutes: MrouteView[];
  readonly tunnels: TunnelView[];
  readonly reroute: RerouteView[];
  readonly igmp: MembershipView[];
}

/** The body of `POST /v1/probe`, which sends one unicast probe and answers with its fate. */
export interface ProbeRequest {
  readonly to: string;
  readonly timeoutMs?: number;
}

export interface ProbeResult {
  /** Null if no answer came in time. */
  readonly rttMs: number | null;
  /** The way out, from this router on. Empty if no answer came. */
  readonly hops: readonly HopView[];
}

/** The body of `POST /v1/lab/capture`. A reader's first request starts its capture, which ends when it stops asking. */
export interface CaptureRequest {
  /** Any name that tells this capture from others. */
  readonly reader: string;
  /** With no link, the router's first LAN. */
  readonly link?: LinkRef;
}

export interface CapturePage {
  /** The router did not know the reader. */
  readonly isNew: boolean;
  /** The IPv4 packets since the reader's last request, each with its time since 1970. */
  readonly packets: readonly { readonly timeMs: number; readonly base64: string }[];
  /** Packets for which the router had no room. */
  readonly missed: number;
}

type Empty = Record<string, never>;

/** The JSON body of `POST /v1/NAME`. Each answers 204, or an `ErrorBody`; sending one twice does no harm. */
export interface Commands {
  /** A channel of the router's file by its name alone, or any other with its `source` and `group`. */
  readonly join: { readonly channel: string; readonly source?: string; readonly group?: string };
  readonly leave: { readonly channel: string };
  /** With no link, the whole router. It answers at once: `Status.drained` says when the traffic has gone. */
  readonly drain: { readonly link?: LinkRef };
  readonly undrain: { readonly link?: LinkRef };
  readonly protect: { readonly link: LinkRef };
  readonly unprotect: { readonly link: LinkRef };

  // Only a router in a lab has the rest.
  /** Sets this end of a link. What is left out stays as it is, and a rate of 0 removes the limit. */
  readonly "lab/link": {
    readonly link: LinkRef;
    readonly fault?: EndFault;
    readonly impairment?: Partial<Impairment>;
    /** The rate of a link that something else shapes, such as `tc`, so that resends are paced to it. */
    readonly rateMbps?: number;
  };
  /** Starts a measuring period: the sent counts and meters of `Status` start again. Metrics go on. */
  readonly "lab/measure": Empty;
  /** Stops the test streams, so that what arrives can be compared with what was sent. */
  readonly "lab/pause": Empty;
  readonly "lab/resume": Empty;
}
export type CommandName = keyof Commands;

export interface ErrorBody {
  readonly error: string;
}
