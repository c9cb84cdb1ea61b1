/** The two edges of a channel: its test stream, and the meters of its receivers. */

import { againstSent, fromStart, type Measures, Meter, type StreamPosition } from "../measure/meter.js";
import { TestStream } from "../measure/test-stream.js";
import type { LabChannel } from "../topology/lab.js";
import { channelId, serialDistance } from "../wire/ids.js";
import type { ChannelId, Data } from "../wire/messages.js";
import type { Actor } from "./agenda.js";
import type { Host } from "./host.js";
import type { World } from "./world.js";

/** A channel with a real `input` gets the test stream too, since there is nothing else to simulate. */
export class Stream implements Actor {
  readonly id: ChannelId;
  /** Every router that has joined at some time. */
  readonly receivers = new Map<string, Receiver>();
  /** Since the network started. */
  sent = 0;
  isRunning = false;
  private last: Data | undefined;
  private pace: TestStream;
  private readonly slot: number;

  constructor(
    private readonly world: World,
    readonly channel: LabChannel,
    private readonly source: Host,
  ) {
    this.id = channelId(channel.source, channel.group);
    this.slot = world.agenda.add(this);
    this.pace = new TestStream(channel, 0);
  }

  get intervalMs(): number {
    return this.pace.intervalMs;
  }

  get dueMs(): number {
    return this.isRunning ? this.pace.deadlineMs : Infinity;
  }

  /** Undefined before the first packet. */
  get position(): StreamPosition | undefined {
    return this.last && { epoch: this.last.epoch, next: (this.last.sequence + 1) >>> 0 };
  }

  /** Each stream has a phase of its own, so that many channels do not make a burst. */
  start(): void {
    const { agenda, random } = this.world;
    this.pace = new TestStream(this.channel, agenda.nowMs + random.fraction() * this.intervalMs);
    this.isRunning = true;
    agenda.wakeBy(this.slot, this.dueMs);
  }

  stop(): void {
    this.isRunning = false;
  }

  act(nowMs: number): void {
    if (!this.isRunning) return;
    const { router } = this.source;
    for (let due = this.pace.takeDue(nowMs); router && due > 0; due--) {
      this.last = router.handleSourcePacket(nowMs, this.id, this.pace.payload);
      this.sent++;
    }
    this.source.reschedule();
  }
}

/** It outlives its router, so what is sent while the router is down counts as lost. */
export class Receiver {
  meter: Meter;
  /** Where the stream stood at the join, or when measuring began. */
  private since: StreamPosition | undefined;
  /** Where it stood when measuring began. */
  private start: StreamPosition | undefined;

  constructor(
    private readonly world: World,
    readonly stream: Stream,
    readonly router: string,
  ) {
    this.meter = new Meter(world.agenda.nowMs, stream.intervalMs);
  }

  join(): void {
    this.meter.join(this.world.agenda.nowMs);
    this.since = this.stream.position;
  }

  restartMeter(): void {
    this.meter = this.meter.restarted(this.world.agenda.nowMs);
    this.start = this.stream.position;
    this.since = this.start;
  }

  /** Whether it has had the packet before `position`, or a later one. */
  hasReached({ epoch, next }: StreamPosition): boolean {
    const { position } = this.meter;
    return position?.epoch === epoch && serialDistance(position.next, next) >= 0;
  }

  /** Against what the source has sent, so a packet that is still on its way counts as lost. */
  measures(): Measures {
    const sent = this.stream.position ?? { epoch: 0, next: 0 };
    const origin = { ...sent, next: 0 };
    const reading = fromStart(this.meter.read(this.world.agenda.nowMs), this.start ?? origin);
    return againstSent(reading, sent, this.since ?? origin);
  }
}
