/** Two guarded ends of a link, joined in memory by a path that may lose datagrams. */
import { randomBytes } from "node:crypto";
import fc from "fast-check";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { Drops } from "../../src/daemon/drops.js";
import { guardLink } from "../../src/daemon/link/guard.js";
import { newKey } from "../../src/topology/keys.js";
import { MAX_DATAGRAM_BYTES } from "../../src/wire/limits.js";
import { encodeLinkMessage } from "../../src/wire/link/messages.js";
import { MAX_INCOMPLETE } from "../../src/wire/link/pieces.js";

beforeEach(() => vi.useFakeTimers({ toFake: ["performance", "Date"] }));
afterEach(() => vi.useRealTimers());

const HELLO = Buffer.from([0x08, 1, 0x10, 1, 0x2a, 0]);
const data = (bytes) => Buffer.concat([Buffer.from([0x08, 3, 0x10, 1, 0x22]), randomBytes(bytes - 5)]);

function end(router, peer, config) {
  const self = { outbox: [], received: [], log: [], drops: new Drops(), listener: undefined };
  const socket = {
    start: (listener) => Object.assign(self, { listener }),
    send: (bytes) => self.outbox.push(Buffer.from(bytes)),
  };
  const write = (fields) => self.log.push(fields);
  const guard = guardLink(
    socket,
    { peer, ...config },
    { router, drops: self.drops, log: { warn: write, info: write } },
  );
  guard.start({ receive: (bytes) => HELLO.equals(bytes) || self.received.push(Buffer.from(bytes)) });
  const buffer = Buffer.alloc(65_536);
  return Object.assign(self, {
    send: (bytes) => guard.send(bytes),
    configure: (changed) => guard.configure({ peer, ...changed }),
    dropped: () => Object.fromEntries([...self.drops.counts].filter(([, count]) => count > 0)),
    /** As a socket does, in a buffer that it uses again. */
    arrive(bytes) {
      self.listener.receive(buffer.subarray(0, bytes.copy(buffer)));
      buffer.fill(0, 0, bytes.length);
    },
  });
}

function link(configA = {}, configB = configA) {
  const [a, b] = [end("a", "b", configA), end("b", "a", configB)];
  const path = { mtu: Infinity, carried: [] };
  const carry = (from, to) => {
    for (const bytes of from.outbox.splice(0).filter(({ length }) => length + 48 <= path.mtu)) {
      path.carried.push(bytes);
      to.arrive(bytes);
    }
  };
  const run = (ms, each = () => {}) => {
    for (let left = ms; left > 0; left -= 10) {
      vi.advanceTimersByTime(10);
      each();
      for (const one of [a, b]) one.send(HELLO);
      carry(a, b);
      carry(b, a);
    }
  };
  run(50);
  return { a, b, path, run };
}

test("any datagram crosses a link's mtu whole, in pieces of its own class that may come in any order", () => {
  const sizes = fc.oneof(fc.integer({ min: 6, max: 3000 }), fc.integer({ min: 6, max: 65_000 }));
  const property = fc.property(fc.integer({ min: 576, max: 1500 }), sizes, fc.nat(2), (mtu, bytes, keyCount) => {
    const keys = keyCount > 0 ? Array.from({ length: keyCount }, newKey) : undefined;
    const { a, b } = link({ mtu, keys }, { keys });
    const sent = data(bytes);
    a.send(sent);
    for (const piece of a.outbox.reverse()) {
      expect([piece.length + 48 <= mtu, piece[1]]).toEqual([true, 3]);
      b.arrive(piece);
    }
    expect(b.received.map((whole) => whole.equals(sent))).toEqual([true]);
  });
  fc.assert(property, { seed: 1, numRuns: 60 });
});

test("a message too large for UDP is counted, and the link goes on", () => {
  const { a, b, path, run } = link({ keys: [newKey(), newKey()] });
  path.mtu = 1500;
  for (const bytes of [MAX_DATAGRAM_BYTES, MAX_DATAGRAM_BYTES + 1, 150_000]) a.send(data(bytes));
  expect(a.outbox.splice(0)).toHaveLength(1);
  run(10, () => a.send(data(100)));
  expect(a.dropped()["too-large"]).toBe(2);
  expect(b.received.map(({ length }) => length)).toEqual([100]);
});

test("datagrams that lack a piece are given up and counted, and nonsense is refused", () => {
  const { a, b } = link({ mtu: 1280 });
  for (let i = 0; i < MAX_INCOMPLETE + 10; i++) a.send(data(1400));
  for (const piece of a.outbox.filter((_, i) => i % 2 === 0)) b.arrive(piece);
  const piece = (index, count) =>
    encodeLinkMessage({ piece: { datagram: 1, index, count, content: Buffer.alloc(40_000) } });
  expect(b.dropped()).toEqual({ incomplete: 10 });
  for (const [index, count] of [
    [0, 0],
    [2, 2],
    [0, 2 ** 31],
    [0, 2],
    [0, 2],
    [1, 3],
    [1, 2],
  ])
    b.arrive(Buffer.from(piece(index, count)));
  expect(b.dropped().malformed).toBe(6);
  expect(b.received).toEqual([]);
});

test.each([
  [1400, 1400, 2],
  [1280, 1400, 2],
  [600, 1400, 4],
  [1500, 16_392, 15],
])("a path that swallows packets above %i bytes is found out, and so is its repair", (mtu, bytes, pieces) => {
  const { a, b, path, run } = link({ keys: [newKey()] });
  const stream = (ms) => {
    b.received.length = path.carried.length = 0;
    run(ms, () => a.send(data(bytes)));
    return { delivered: b.received.length, carried: path.carried.filter((each) => each[1] === 3).length };
  };
  path.mtu = mtu;
  expect(stream(100).delivered).toBeLessThan(10);
  expect(stream(1000)).toEqual({ delivered: 100, carried: 100 * pieces });
  path.mtu = Infinity;
  expect(stream(3000).delivered).toBe(300);
  expect(stream(100)).toEqual({ delivered: 10, carried: 10 });
  expect(a.log).toMatchObject([{ event: "path-mtu", splitting: true, lostBytes: bytes }, { splitting: false }]);
});

test("small datagrams cause no probe, and a dead path is not taken for a narrow one", () => {
  const { a, b, path, run } = link();
  run(1000, () => a.send(data(1200)));
  expect(path.carried.filter((bytes) => !HELLO.equals(bytes))).toHaveLength(100);
  path.mtu = 0;
  run(3000, () => a.send(data(1400)));
  expect([...a.log, ...b.log]).toEqual([]);
});

test("ends with no key in common say so once, and meet when they are given one", () => {
  const [first, second] = [newKey(), newKey()];
  const { a, b, run } = link({ keys: [first] }, {});
  run(5000);
  expect(a.log).toEqual([{ event: "key-mismatch", link: "b", reason: "no-mac" }]);
  b.configure({ keys: [second] });
  run(5000);
  expect(b.log).toEqual([{ event: "key-mismatch", link: "a", reason: "bad-mac" }]);
  expect(b.listener.wasAuthentic()).toBe(false);
  a.configure({ keys: [first, second] });
  run(50);
  run(10, () => a.send(data(100)));
  expect([b.received.at(-1).length, b.listener.wasAuthentic()]).toEqual([100, true]);
});

test("neither forgeries beside a live peer nor steps of the wall clock disturb a link", () => {
  const { a, b, run } = link({ keys: [newKey()] });
  let years = 0;
  run(3000, () => {
    vi.setSystemTime(Date.UTC(2000 + (years++ % 2) * 50));
    b.arrive(data(100).fill(0, 99));
    a.send(data(100));
  });
  expect(b.received).toHaveLength(300);
  expect(b.dropped()["no-mac"]).toBe(300);
  expect(b.log).toEqual([]);
});
