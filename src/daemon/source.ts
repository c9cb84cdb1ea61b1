/** Where a channel enters the network: the test stream, or a UDP port. */
import { TestStream } from "../measure/test-stream.js";
import type { RouterChannel } from "../topology/router-file.js";
import { MAX_PAYLOAD_BYTES } from "../wire/limits.js";
import type { Data } from "../wire/messages.js";
import type { SourceStatus } from "./api.js";
import type { UdpSocket } from "./datagrams/socket.js";
import { counting, type Drops, SocketErrors } from "./drops.js";
import type { Scheduler } from "./time/scheduler.js";

/**
 * Waking a process costs more than forwarding a packet does. Packets that leave together stay
 * together from hop to hop, so every router of a lab wakes once for several.
 */
const TEST_STREAM_GRAIN_MS = 4;

export interface SourceHost {
  readonly scheduler: Scheduler;
  readonly drops: Drops;
  /** Numbers the packet and forwards it. */
  originate(payload: Uint8Array): Data;
}

export class Source {
  sentPackets = 0;
  /** Only the test stream pauses. */
  paused = false;
  readonly errors = new SocketErrors();
  private sentBeforePeriod = 0;
  private setAlarm: ((atMs: number) => void) | undefined;
  /** Of the last packet. A slow stream's packet itself, if kept, would outlive the young generation. */
  private epoch = 0;
  private sequence = 0;

  constructor(
    readonly channel: RouterChannel,
    private readonly input: UdpSocket | undefined,
    private readonly host: SourceHost,
  ) {}

  start(): void {
    const { scheduler, drops } = this.host;
    this.input?.start(
      counting(drops, this.errors, (payload) => {
        if (payload.length > MAX_PAYLOAD_BYTES) drops.add("too-large");
        else this.send(payload);
      }),
    );
    if (!this.channel.testStream) return;
    // Each stream has a phase of its own, so that many channels do not make a burst.
    const phaseMs = (Math.random() * 1000) / this.channel.testStream.pps;
    const stream = new TestStream(this.channel.testStream, scheduler.nowMs + phaseMs);
    const setAlarm = scheduler.alarm((nowMs) => {
      for (let due = stream.takeDue(nowMs); due > 0 && !this.paused; due--) this.send(stream.payload);
      setAlarm(Math.ceil(stream.deadlineMs / TEST_STREAM_GRAIN_MS) * TEST_STREAM_GRAIN_MS);
    });
    this.setAlarm = setAlarm;
    setAlarm(stream.deadlineMs);
  }

  /** Its input, if it has one, is closed by whoever opened it. */
  stop(): void {
    this.setAlarm?.(Infinity);
  }

  startPeriod(): void {
    this.sentBeforePeriod = this.sentPackets;
  }

  status(): SourceStatus {
    const position = this.sentPackets > 0 ? { epoch: this.epoch, next: (this.sequence + 1) >>> 0 } : null;
    return { channel: this.channel.name, sent: this.sentPackets - this.sentBeforePeriod, position };
  }

  private send(payload: Uint8Array): void {
    const { epoch, sequence } = this.host.originate(payload);
    this.epoch = epoch;
    this.sequence = sequence;
    this.sentPackets++;
  }
}
