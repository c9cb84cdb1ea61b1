import fc from "fast-check";
import { expect, it } from "vitest";
import { DEFAULT_SETTINGS } from "../../src/core/config.js";
import { Context } from "../../src/core/context.js";
import { EXPIRIES_PER_MS, History } from "../../src/core/recovery/history.js";
import { PAGE_BYTES, Pages } from "../../src/core/recovery/pages.js";
import { SparseArray } from "../../src/core/recovery/sparse-array.js";

it("a SparseArray holds what a Map does", () => {
  const key = fc.oneof(
    fc.integer({ min: -40, max: 70 }),
    fc.nat(5).map((high) => high * 2 ** 38 + 7),
  );
  const value = fc.option(fc.oneof(fc.nat(), fc.constant(Infinity)), { freq: 2 });
  const property = fc.property(fc.array(fc.tuple(key, value), { maxLength: 300, size: "max" }), (steps) => {
    const [array, model] = [new SparseArray(), new Map()];
    for (const [at, value] of steps)
      for (const each of [array, model]) value === null ? each.delete(at) : each.set(at, value);
    expect(steps.map(([at]) => array.get(at))).toEqual(steps.map(([at]) => model.get(at)));
  });
  fc.assert(property, { seed: 1 });
});

it("the history gives back every byte that it keeps, and keeps the newest that fit its cap", () => {
  const size = fc.oneof(fc.nat(1500), fc.constantFrom(0, 32_744, 64_000));
  const property = fc.property(fc.array(fc.tuple(size, fc.nat(400)), { minLength: 50, maxLength: 150 }), (packets) => {
    const settings = { ...DEFAULT_SETTINGS, recoveryBufferBytes: 200_000 };
    const context = new Context({ name: "a", settings, links: [], sources: [] }, {}, 0, 1);
    const [history, kept] = [new History(context), []];
    const stream = {
      channel: { id: {} },
      sequenceAt: (position) => position,
      forget: (position, address) => expect(kept.shift()).toMatchObject({ position, address }),
    };
    for (const [position, [bytes, waitMs]] of packets.entries()) {
      context.clock.nowMs += waitMs;
      const payload = Buffer.alloc(bytes, position);
      kept.push({
        position,
        payload,
        address: history.add(stream, position, { payload, hopLimit: 9, windowPackets: 7, resent: true }),
      });
      history.trim();
      expect(context.counters.bufferBytes).toBeLessThanOrEqual(200_000);
      expect(kept.at(-1).position).toBe(position);
      const oldest = history.read(stream, kept[0].address);
      expect(oldest).toMatchObject({ sequence: kept[0].position, hopLimit: 9, windowPackets: 7, resent: true });
      expect(kept[0].payload.equals(oldest.payload)).toBe(true);
    }
  });
  fc.assert(property, { seed: 1, numRuns: 20 });
});

it("a fast stream that has stopped is forgotten a part at a time, so that hellos can go between", () => {
  const context = new Context({ name: "a", settings: DEFAULT_SETTINGS, links: [], sources: [] }, {}, 0, 1);
  const [{ clock }, history, forgottenAt] = [context, new History(context), new Map()];
  const stream = { forget: () => forgottenAt.set(clock.nowMs, (forgottenAt.get(clock.nowMs) ?? 0) + 1) };
  for (let position = 0; position < 3 * EXPIRIES_PER_MS + 5; position++) {
    history.add(stream, position, { payload: Buffer.alloc(100), hopLimit: 9, windowPackets: 7, resent: false });
    history.trim();
  }
  while (clock.deadlineMs < Infinity) {
    clock.nowMs = clock.deadlineMs;
    clock.fireDueTimers();
  }
  expect([...forgottenAt.values()]).toEqual([EXPIRIES_PER_MS, EXPIRIES_PER_MS, EXPIRIES_PER_MS, 5]);
  expect(context.counters.bufferBytes).toBe(0);
});

it("a fast stream's pages are apart and used again, and their slab is let go when it ends", () => {
  const pool = new Pages();
  const pages = Array.from({ length: 300 }, () => pool.take());
  for (const [index, { bytes }] of pages.entries()) bytes.fill(index);
  expect(pages.every(({ bytes }, index) => bytes[0] === index % 256 && bytes.at(-1) === index % 256)).toBe(true);
  expect(pages.at(-1).bytes.buffer).toBe(pages.at(-2).bytes.buffer);
  expect(pages.at(-1).bytes.buffer.byteLength).toBeLessThan(3 * pages.length * PAGE_BYTES);
  pool.giveBack(pages.at(-1));
  expect(pool.take()).toBe(pages.at(-1));
  for (const page of pages) pool.giveBack(page);
  expect([pool.take(), pool.take()].map(({ bytes }) => bytes.buffer.byteLength)).toEqual([PAGE_BYTES, PAGE_BYTES]);
});
