/** The core's events with names and wall-clock times: kept for `regraft show events`, and logged. */
import { randomUUID } from "node:crypto";
import type { Level, Logger } from "pino";
import { type LinkConfig, linkLabel } from "../core/config.js";
import type { RouterEvent } from "../core/events.js";
import { formatIpv4 } from "../wire/ids.js";
import { Quota } from "../wire/link/quota.js";
import type { ChannelId } from "../wire/messages.js";
import type { EventPage, EventView } from "./api.js";

/** Of the events of channels, of stalls, and of the others: thousands of trees that move, or a busy host, must not hide a failure. */
export const KEPT_EVENTS = 2048;
/** One failure under thousands of channels must not spend the time of its recovery on logging it. */
const CHANNEL_LINES_PER_SECOND = 200;
/** A busy host stalls many times a second, and whatever shows the lines would make it busier. */
const STALL_LINES_IN_TEN_SECONDS = 10;

const LINES: Record<RouterEvent["type"], readonly [Level, string]> = {
  "link-up": ["info", "link is up"],
  detected: ["warn", "link has failed"],
  "tunnel-on": ["info", "tunnel carries the link's traffic"],
  "tunnel-off": ["info", "tunnel is idle"],
  unprotected: ["warn", "link has no backup"],
  protected: ["info", "link has a backup"],
  drained: ["info", "link is drained"],
  undrained: ["info", "link is back in service"],
  miswired: ["error", "hellos come from another router or link than the configured one"],
  spf: ["info", "routes computed"],
  joined: ["info", "joined upstream"],
  "join-pending": ["info", "join waits for a prune"],
  "first-packet": ["info", "first packet from the new upstream"],
  pruned: ["info", "pruned upstream"],
  switched: ["info", "tree has moved"],
  released: ["info", "packets held behind a gap are released"],
  "gave-up": ["warn", "packets are lost for good"],
  stalled: ["warn", "router did not run on time"],
};

export interface Names {
  readonly router: string;
  ofLink(index: number): LinkConfig | undefined;
  ofRouter(id: number): string;
  ofChannel(id: ChannelId): string | undefined;
  ofTunnels(link: number): string[][];
}

type Details = Omit<EventView, "id" | "timeMs" | "router">;

interface Entry {
  readonly id: number;
  readonly timeMs: number;
  readonly event: RouterEvent;
  readonly link: LinkConfig | undefined;
  /** Worked out when first needed, since most events of a storm are never read. */
  details?: Details;
}

class Ring {
  readonly entries: Entry[] = [];
  private added = 0;

  /** `lines` rations the log lines of its events. */
  constructor(readonly lines?: Quota<number>) {}

  add(entry: Entry): void {
    this.entries[this.added++ % KEPT_EVENTS] = entry;
  }
}

export class EventLog {
  /** Lines left out of the log. Their events are kept all the same. */
  skippedLines = 0;
  readonly listeners = new Set<(type: RouterEvent["type"]) => void>();
  private readonly ofChannels = new Ring(new Quota(1000, CHANNEL_LINES_PER_SECOND));
  private readonly stalls = new Ring(new Quota(10_000, STALL_LINES_IN_TEN_SECONDS));
  private readonly others = new Ring();
  private lastId = 0;
  private readonly run = randomUUID().slice(0, 8);

  constructor(
    private readonly log: Logger,
    private readonly names: Names,
  ) {}

  add(event: RouterEvent): void {
    const link = "link" in event ? this.names.ofLink(event.link) : undefined;
    const entry: Entry = { id: ++this.lastId, timeMs: wallClockMs(), event, link, details: undefined };
    const ring = "channel" in event ? this.ofChannels : event.type === "stalled" ? this.stalls : this.others;
    ring.add(entry);
    for (const listener of this.listeners) listener(event.type);
    if (ring.lines && !ring.lines.take(performance.now(), entry.id)) {
      this.skippedLines++;
      return;
    }
    const [level, message] = LINES[event.type];
    this.log[level](this.detailsOf(entry), message);
  }

  page(cursor = ""): EventPage {
    const [, run, id] = /^(\w+)-(\d+)$/.exec(cursor) ?? [];
    const afterId = run === this.run ? Math.min(Number(id), this.lastId) : 0;
    const kept = [...this.others.entries, ...this.stalls.entries, ...this.ofChannels.entries];
    const events = kept
      .filter((entry) => entry.id > afterId)
      .sort((a, b) => a.id - b.id)
      .map((entry) => ({ id: entry.id, timeMs: entry.timeMs, router: this.names.router, ...this.detailsOf(entry) }));
    return { events, cursor: `${this.run}-${this.lastId}`, missed: this.lastId - afterId - events.length };
  }

  private detailsOf(entry: Entry): Details {
    entry.details ??= this.describe(entry);
    return entry.details;
  }

  private describe({ event, link: config }: Entry): Details {
    const { type, link, channel, ...values } = { link: undefined, channel: undefined, ...event };
    return {
      event: type,
      ...(config && { link: linkLabel(config), neighbor: config.peer }),
      ...(event.type === "tunnel-on" && { paths: this.names.ofTunnels(event.link) }),
      ...(channel && this.channelNames(channel)),
      ...Object.fromEntries(Object.entries(values).map(([key, value]) => [key, rounded(value)])),
    };
  }

  private channelNames(id: ChannelId): Pick<EventView, "channel" | "source" | "group"> {
    const source = this.names.ofRouter(id.source);
    const group = formatIpv4(id.group);
    return { channel: this.names.ofChannel(id) ?? `${source}/${group}`, source, group };
  }
}

const rounded = (value: unknown): unknown => (typeof value === "number" ? Math.round(value * 1000) / 1000 : value);

let wallOffsetMs = performance.timeOrigin;

/** Finer than `Date.now`, so that events of several routers sort rightly, but it follows a step of that clock. */
export function wallClockMs(): number {
  const nowMs = performance.now();
  if (Math.abs(wallOffsetMs + nowMs - Date.now()) > 50) wallOffsetMs = Date.now() - nowMs;
  return Math.round((wallOffsetMs + nowMs) * 1000) / 1000;
}
