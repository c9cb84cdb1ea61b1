/** Drops and socket errors can come by the thousand, so the log gets a summary of them now and then. */
import type { Logger } from "pino";
import type { DropReason } from "../core/counters.js";
import type { Daemon } from "./daemon.js";
import type { HostDropReason, SocketErrors } from "./drops.js";

type Reason = DropReason | HostDropReason;

export const TROUBLE_REPORT_MS = 5000;

/** Copies and stragglers are part of every switchover, and a lab drops packets on purpose. */
const ROUTINE_REASONS: readonly Reason[] = [
  "duplicate",
  "wrong-link",
  "no-channel",
  "stale-control",
  "unknown-session",
  "link-fault",
  "link-loss",
];

export function droppedPackets({ core, drops }: Daemon): Map<Reason, number> {
  return new Map<Reason, number>([...core.counters.dropped, ...drops.counts]);
}

export class Troubles {
  private reportedDrops = new Map<Reason, number>();
  private readonly reportedErrors = new WeakMap<SocketErrors, number>();

  constructor(
    private readonly daemon: Daemon,
    private readonly log: Logger,
  ) {}

  /** Logs what is new since the last call. */
  report(): void {
    this.reportDrops();
    const { ports, edges } = this.daemon;
    for (const { errors, label } of ports) this.reportErrors(errors, { link: label });
    for (const { errors, channel } of [...edges.sources, ...edges.receivers]) {
      this.reportErrors(errors, { channel: channel.name });
    }
  }

  private reportDrops(): void {
    const drops = droppedPackets(this.daemon);
    const news = [...drops]
      .map(([reason, count]) => [reason, count - (this.reportedDrops.get(reason) ?? 0)] as const)
      .filter(([, count]) => count > 0);
    this.reportedDrops = drops;
    if (news.length === 0) return;
    const level = news.every(([reason]) => ROUTINE_REASONS.includes(reason)) ? "debug" : "warn";
    this.log[level]({ event: "dropped", reasons: Object.fromEntries(news) }, "packets were dropped");
  }

  private reportErrors(errors: SocketErrors, where: Record<string, string>): void {
    const count = errors.count - (this.reportedErrors.get(errors) ?? 0);
    if (count === 0) return;
    this.reportedErrors.set(errors, errors.count);
    this.log.warn({ event: "socket-error", ...where, code: errors.code, count }, "socket reports errors");
  }
}
