import { expect, test } from "vitest";
import { ledgerKey, readReceiver } from "../../src/lab/ledger.js";
import { Meter } from "../../src/measure/meter.js";

const channel = { name: "tv", source: "a" };

/** A meter that got packets `from` to `to`, one a millisecond, and is read `silenceMs` later. */
function reading(from, to, silenceMs = 0) {
  const meter = new Meter(from, 1);
  for (let sequence = from; sequence < to; sequence++) meter.record(sequence, 7, sequence);
  return { channel: "tv", ...meter.read(to + silenceMs) };
}

function read(live, entry = {}, streams = "running") {
  const statuses = new Map([["a", { sources: [{ channel: "tv", sent: 1000, position: { epoch: 7, next: 1000 } }] }]]);
  if (live) statuses.set("b", { receivers: [live] });
  const ledger = new Map([[ledgerKey("tv", "b"), entry]]);
  return readReceiver(channel, "b", { statuses, ledger, isJoined: true }, streams);
}

test("packets on their way are not lost, until the stream is dead or has ended", () => {
  expect(read(reading(0, 990)).lost).toBe(0);
  expect(read(reading(0, 990), {}, "ended").lost).toBe(10);
  expect(read(reading(0, 400, 600))).toMatchObject({ delivered: 400, lost: 600, outageMs: 600 });
});

test("a receiver that never got a packet has lost all since its join", () => {
  expect(read(reading(0, 0, 1000)).lost).toBe(1000);
  expect(read(reading(0, 0, 300), { since: { epoch: 7, next: 700 } }).lost).toBe(300);
});

test("a receiver's measures outlive its router", () => {
  const carried = reading(0, 300);
  expect(read(undefined, { carried })).toMatchObject({ delivered: 300, lost: 700, silenceMs: null });
  expect(read(reading(800, 1000), { carried })).toMatchObject({ delivered: 500, lost: 500, hitMs: 500 });
});

test("what is lost before a receiver's very first packet counts, and outlives its router", () => {
  const meter = new Meter(0, 1).restarted(0);
  for (let sequence = 420; sequence < 1000; sequence++) meter.record(sequence, 7, sequence);
  const late = { channel: "tv", ...meter.read(1000) };
  expect(read(late)).toMatchObject({ delivered: 580, lost: 420, hitMs: 420 });
  expect(read(reading(0, 0), { carried: late }, "ended")).toMatchObject({ delivered: 580, lost: 420 });
});
