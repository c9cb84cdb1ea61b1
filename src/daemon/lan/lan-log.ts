/** What the log says of one LAN. Hosts choose how much happens there, so the lines are rationed. */
import type { Logger } from "pino";
import type { IgnoredReason } from "../../core/igmp/igmp-router.js";
import { formatIpv4 } from "../../wire/ids.js";
import { MAX_LAN_CHANNELS } from "../../wire/limits.js";
import { Quota } from "../../wire/link/quota.js";

const PERIOD_MS = 60_000;
const LINES_PER_PERIOD = 50;

const HINTS: Record<IgnoredReason, string> = {
  "any-source":
    "ignored an IGMP EXCLUDE record: a join must name its source, as in udp://SOURCE@GROUP:PORT for VLC, or udp://GROUP:PORT?sources=SOURCE for ffmpeg",
  "old-report": "ignored an IGMP version 1 or 2 report: the host must use version 3, and name the source",
  "old-query": "another router sends IGMP version 1 or 2 queries, after which hosts stop naming sources",
  "bad-source": "ignored an IGMP record whose source is no host's address",
  limit: `ignored an IGMP join: a LAN receives at most ${MAX_LAN_CHANNELS} channels`,
};

export class LanLog {
  private readonly lines = new Quota<string>(PERIOD_MS, LINES_PER_PERIOD);

  constructor(private readonly log: Logger) {}

  ignored(reason: IgnoredReason, from: number, group: number): void {
    const details = { event: "igmp-ignored", reason, host: formatIpv4(from), group: formatIpv4(group) };
    if (this.isNews(details)) this.log.warn(details, HINTS[reason]);
  }

  querier(address: string, isSelf: boolean): void {
    const details = { event: "igmp-querier", querier: address };
    if (this.isNews(details)) this.log.info(details, `${isSelf ? "this" : "another"} router is the IGMP querier`);
  }

  refused(cause: string): void {
    const details = { event: "lan-join-refused", cause };
    if (this.isNews(details)) this.log.warn(details, "the kernel would not join a channel on the LAN, or leave it");
  }

  private isNews(details: object): boolean {
    return this.lines.take(performance.now(), JSON.stringify(details));
  }
}
