/** The channels that enter or leave the network at this router. */

import { isDeepStrictEqual } from "node:util";
import { InputError } from "../topology/input-error.js";
import type { RouterChannel, RouterFile } from "../topology/router-file.js";
import { quote, unknownName } from "../topology/spelling.js";
import { channelId } from "../wire/ids.js";
import { MAX_CHANNELS } from "../wire/limits.js";
import type { ChannelId, Data } from "../wire/messages.js";
import type { Commands } from "./api.js";
import type { UdpSocket } from "./datagrams/socket.js";
import type { Drops } from "./drops.js";
import { Receiver } from "./receiver.js";
import type { Sockets } from "./sockets.js";
import { Source } from "./source.js";
import type { Scheduler } from "./time/scheduler.js";
import type { Timings } from "./timings.js";

export interface EdgeHost {
  readonly scheduler: Scheduler;
  readonly drops: Drops;
  readonly timings: Pick<Timings, "outagesOf" | "forgetOutages">;
  originate(id: ChannelId, payload: Uint8Array): Data;
  setJoined(id: ChannelId, joined: boolean): void;
}

interface Edge {
  readonly channel: RouterChannel;
  readonly id: ChannelId;
  readonly input: UdpSocket | undefined;
  readonly output: UdpSocket | undefined;
  /** False for a channel that a command has brought. */
  readonly isInFile: boolean;
  source?: Source;
  /** From the first join on. */
  receiver?: Receiver;
}

const streamOf = ({ source, group, to, testStream }: RouterChannel) => ({ source, group, to, testStream });

export class Edges {
  sources: Source[] = [];
  /** In the order of their first joins. */
  receivers: Receiver[] = [];
  private isPaused = false;
  private errorsOfRemoved = 0;
  private readonly byName = new Map<string, Edge>();
  private readonly byGroup = new Map<number, Edge[]>();

  constructor(
    private readonly sockets: Sockets,
    private readonly host: EdgeHost,
  ) {}

  get paused(): boolean {
    return this.isPaused;
  }

  set paused(paused: boolean) {
    this.isPaused = paused;
    for (const source of this.sources) source.paused = paused;
  }

  /** Of all inputs and outputs since the router started. */
  get socketErrors(): number {
    return [...this.sources, ...this.receivers].reduce((sum, { errors }) => sum + errors.count, this.errorsOfRemoved);
  }

  /** A source or receiver whose stream and socket are as before goes on undisturbed. */
  configure({ name: router, channels }: RouterFile): void {
    const before = new Map(this.byName);
    const joinedBefore = [...before.values()].filter(({ receiver }) => receiver?.joined);
    this.byName.clear();
    this.byGroup.clear();
    const listed = channels.map((channel) => this.add(channel, true));
    const wanted = new Set(listed.filter((edge) => this.succeed(before.get(edge.channel.name), edge)));
    for (const edge of before.values()) {
      if (!edge.isInFile && !this.byName.has(edge.channel.name) && !this.find(edge.id)) this.list(edge);
    }
    this.stopUnlisted(before.values());

    for (const edge of listed) {
      if (!wanted.has(edge)) edge.receiver?.leave();
      else if (!edge.receiver?.joined) this.join({ channel: edge.channel.name });
      if (edge.channel.source === router && !edge.source) this.startSource(edge);
    }
    // Last, so that a stream whose receiver was only replaced stays on its tree.
    for (const { id } of joinedBefore) if (!this.find(id)?.receiver?.joined) this.host.setJoined(id, false);
  }

  nameOf(id: ChannelId): string | undefined {
    return this.find(id)?.channel.name;
  }

  deliver(packet: Data): void {
    this.find(packet)?.receiver?.deliver(this.host.scheduler.nowMs, packet);
  }

  join(request: Commands["join"]): void {
    const { host } = this;
    const edge = this.edgeToJoin(request);
    if (!edge.receiver) {
      const { name } = edge.channel;
      const receiverHost = { drops: host.drops, outage: host.timings.outagesOf(name) };
      edge.receiver = new Receiver(edge.channel, edge.output, receiverHost, host.scheduler.nowMs);
      this.receivers.push(edge.receiver);
    }
    edge.receiver.join(host.scheduler.nowMs);
    host.setJoined(edge.id, true);
  }

  leave(name: string): void {
    const edge = this.named(name);
    this.host.setJoined(edge.id, false);
    edge.receiver?.leave();
  }

  private edgeToJoin({ channel: name, source, group }: Commands["join"]): Edge {
    if (source === undefined || group === undefined) return this.named(name);
    const known = this.byName.get(name) ?? this.find(channelId(source, group));
    if (known) {
      const { channel } = known;
      if (channel.name === name && channel.source === source && channel.group === group) return known;
      throw new InputError(`channel ${quote(channel.name)} is already ${channel.group} from ${quote(channel.source)}`);
    }
    if (this.byName.size >= MAX_CHANNELS) throw new InputError(`a router holds at most ${MAX_CHANNELS} channels`);
    return this.add({ name, source, group, receive: true }, false);
  }

  private named(name: string): Edge {
    const edge = this.byName.get(name);
    if (!edge) throw unknownName("channel", name, this.byName.keys());
    return edge;
  }

  private find({ source, group }: ChannelId): Edge | undefined {
    return this.byGroup.get(group)?.find(({ id }) => id.source === source);
  }

  private add(channel: RouterChannel, isInFile: boolean): Edge {
    const [input, output] = [this.sockets.edgeOf("input", channel), this.sockets.edgeOf("output", channel)];
    return this.list({ channel, id: channelId(channel.source, channel.group), input, output, isInFile });
  }

  private list(edge: Edge): Edge {
    this.byName.set(edge.channel.name, edge);
    this.byGroup.set(edge.id.group, [...(this.byGroup.get(edge.id.group) ?? []), edge]);
    return edge;
  }

  /** Takes over what still fits, and returns whether to be joined. A command's say lasts until `receive` changes. */
  private succeed(old: Edge | undefined, edge: Edge): boolean {
    const { receive } = edge.channel;
    if (!old || !isDeepStrictEqual(streamOf(old.channel), streamOf(edge.channel))) return receive;
    if (old.input === edge.input) edge.source = old.source;
    if (old.output === edge.output) edge.receiver = old.receiver;
    return old.channel.receive === receive ? (old.receiver?.joined ?? false) : receive;
  }

  private stopUnlisted(before: Iterable<Edge>): void {
    for (const { channel, source, receiver } of before) {
      const edge = this.byName.get(channel.name);
      if (source && source !== edge?.source) {
        source.stop();
        this.errorsOfRemoved += source.errors.count;
      }
      if (receiver && receiver !== edge?.receiver) {
        this.host.timings.forgetOutages(channel.name);
        this.errorsOfRemoved += receiver.errors.count;
      }
    }
    this.sources = this.sources.filter((source) => this.byName.get(source.channel.name)?.source === source);
    this.receivers = this.receivers.filter((one) => this.byName.get(one.channel.name)?.receiver === one);
  }

  private startSource(edge: Edge): void {
    const { host } = this;
    const { id } = edge;
    const originate = (payload: Uint8Array) => host.originate(id, payload);
    edge.source = new Source(edge.channel, edge.input, { ...host, originate });
    edge.source.paused = this.isPaused;
    this.sources.push(edge.source);
    edge.source.start();
  }
}
