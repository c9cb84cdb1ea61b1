import { describe, expect, it } from "vitest";
import { Router } from "../../src/core/router.js";
import { labRouterConfig } from "../../src/topology/router-file.js";
import { labOf, tv, Watched, WHOLE } from "./harness.js";

const triangle = (rest = {}) => labOf(["a-b", "a-c", "c-b"], { channels: [tv("a", ["b"])], ...rest });
const states = (network) => [network.router("a").isLinkUp(0), network.router("b").isLinkUp(0)];

describe("an adjacency", () => {
  it("goes down at both ends when one direction drops for ten seconds, and both come back unaided", () => {
    const network = Watched.settled(triangle());
    network.fail("a-b", "one-way");
    for (let second = 0; second < 10; second++) {
      network.runFor(1000);
      expect(states(network)).toEqual([false, false]);
    }
    expect(network.events("detected").map(({ router, reason }) => `${router} ${reason}`)).toEqual([
      "b probes-lost",
      "a neighbor-down",
    ]);
    network.repair("a-b");
    network.settle();
    expect(network.busyHops()).toEqual(["a>b"]);
    expect(network.result("b")).toMatchObject(WHOLE);
  });

  it("acts on carrier loss at once", () => {
    const network = Watched.settled(triangle());
    network.fail("a-b", "cut");
    expect(states(network)).toEqual([false, false]);
    expect(network.events("tunnel-on", "a")).toHaveLength(1);
  });

  it("notices a neighbour that restarts faster than the detection time, and sends its state again", () => {
    const network = Watched.settled(labOf(["a-b", "b-c"], { mode: "igp-aware", channels: [tv("a", ["c"])] }));
    network.reboot("b");
    network.runFor(300);
    expect(network.events("detected", "c")).toMatchObject([{ reason: "neighbor-restarted" }]);
    expect(network.router("b").show.lsdb(network.nowMs)).toHaveLength(3);
    expect(network.result("c").lost).toBeGreaterThan(0);
    expect(network.result("c").lost).toBeLessThan(100);
  });

  it("takes data for proof of life", () => {
    const network = Watched.settled(triangle());
    network.log.tamper = ({ from, to, body }) => (from === "a" && to === "b" && body.type === "hello" ? [] : undefined);
    network.runFor(500);
    expect(network.events("detected")).toEqual([]);
    network.stopStreams();
    network.runFor(1500);
    expect(network.events("detected", "b")).toMatchObject([{ reason: "silence" }]);
  });

  it("delays the return of a link that flaps, but never its failure", () => {
    const network = Watched.settled(triangle());
    const returnsMs = [];
    for (let flap = 0; flap < 5; flap++) {
      network.fail("a-b", "cut");
      expect(states(network)).toEqual([false, false]);
      network.repair("a-b");
      const sinceMs = network.nowMs;
      network.runUntil(() => states(network).every(Boolean), 5000);
      returnsMs.push(network.nowMs - sinceMs);
    }
    expect(returnsMs[0]).toBeLessThan(30);
    expect(returnsMs[4]).toBeGreaterThanOrEqual(400);
  });

  it("bears hellos that overtake each other", () => {
    const network = Watched.settled(labOf([["a-b", { delayMs: 20, jitterMs: 9 }]]));
    network.runFor(5000);
    expect(network.router("a").counters.dropped.get("stale-control")).toBeGreaterThan(0);
    expect(network.events("detected")).toEqual([]);
  });
});

describe("two routers on one wire", () => {
  function pair(configs) {
    const events = [];
    const wire = [];
    const routers = configs.map((config, side) => {
      const output = {
        send: (_link, datagram) => wire.push({ to: 1 - side, datagram }),
        emit: (event) => events.push({ side, ...event }),
      };
      return new Router(config, output, 0, 1);
    });
    const step = (nowMs, sides = [0, 1]) => {
      for (const side of sides) routers[side].handleTimeout(nowMs);
      for (const { to, datagram } of wire.splice(0))
        if (sides.includes(to)) routers[to].handleDatagram(nowMs, 0, datagram);
    };
    for (let nowMs = 0; nowMs <= 100; nowMs++) step(nowMs);
    return { routers, events, wire, step };
  }

  it("do not blame each other when both stall for 200 ms", () => {
    const lab = labOf(["a-b"]);
    const { routers, events, step } = pair([labRouterConfig(lab, "a"), labRouterConfig(lab, "b")]);
    for (let nowMs = 300; nowMs <= 400; nowMs++) step(nowMs);
    expect(events.filter(({ type }) => type === "stalled")).toHaveLength(2);
    expect(events.filter(({ type }) => type === "detected")).toEqual([]);
    expect(routers.map((router) => router.isLinkUp(0))).toEqual([true, true]);
  });

  it("are patient for a while after a stall, and then as quick as before", () => {
    const silenceBeforeFailure = (calmMs) => {
      const lab = labOf(["a-b"]);
      const { events, step } = pair([labRouterConfig(lab, "a"), labRouterConfig(lab, "b")]);
      for (let nowMs = 101; nowMs < 120; nowMs++) step(nowMs, [0]);
      for (let nowMs = 160; nowMs < 160 + calmMs; nowMs++) step(nowMs);
      for (let nowMs = 160 + calmMs; nowMs < 1000 + calmMs; nowMs++) step(nowMs, [0]);
      return events.find(({ type }) => type === "detected").silentMs;
    };
    expect(silenceBeforeFailure(100)).toBeGreaterThan(100);
    expect(silenceBeforeFailure(5000)).toBeCloseTo(35, 0);
  });

  it.each([
    [false, ["silence"]],
    [true, []],
  ])("bear a first stall of 100 ms only from a neighbour that said it was overloaded: %s", (isWarned, reasons) => {
    const lab = labOf(["a-b"]);
    const { routers, events, step } = pair([labRouterConfig(lab, "a"), labRouterConfig(lab, "b")]);
    if (isWarned) routers[1].handleOverload();
    for (let nowMs = 101; nowMs < 150; nowMs++) step(nowMs);
    for (let nowMs = 150; nowMs < 250; nowMs++) step(nowMs, [0]);
    expect(events.filter(({ type }) => type === "detected").map(({ reason }) => reason)).toEqual(reasons);
  });

  it("ask for patience after a run of inputs has kept the hellos waiting", () => {
    const lab = labOf(["a-b"]);
    const { routers, wire } = pair([labRouterConfig(lab, "a"), labRouterConfig(lab, "b")]);
    const dueMs = routers[0].deadlineMs;
    for (let nowMs = 101; nowMs <= 130; nowMs++) routers[0].leave(nowMs, { source: 1, group: 1 });
    routers[0].handleTimeout(130);
    expect(wire.at(-1).datagram.body.stallMs).toBeGreaterThan(0.9 * (130 - dueMs));
  });

  it("stay up through half a second of inputs that give one's timers no turn", () => {
    const lab = labOf(["a-b"]);
    const { routers, events, step } = pair([labRouterConfig(lab, "a"), labRouterConfig(lab, "b")]);
    for (let nowMs = 101; nowMs <= 600; nowMs++) {
      // The host runs the router for a moment in every 9 ms, and it reads nothing from the link.
      if (nowMs % 9 === 0) routers[0].leave(nowMs, { source: 1, group: 1 });
      step(nowMs, [1]);
    }
    expect(routers[0].deadlineMs).toBeLessThanOrEqual(110);
    for (let nowMs = 601; nowMs <= 700; nowMs++) step(nowMs);
    expect(events.filter(({ type }) => type === "detected")).toEqual([]);
  });

  it.each([
    [100, []],
    [200, [80]],
  ])("ask for patience at once if a backlog is long: %d inputs behind a late hello", (inputs, stallsMs) => {
    const lab = labOf(["a-b"]);
    const { routers, wire, step } = pair([labRouterConfig(lab, "a"), labRouterConfig(lab, "b")]);
    const dueMs = routers[0].deadlineMs;
    step(dueMs - 0.1);
    wire.length = 0;
    for (let count = 0; count < inputs; count++) routers[0].leave(dueMs + 2.2, { source: 1, group: 1 });
    expect(wire.map(({ datagram }) => datagram.body.stallMs)).toEqual(stallsMs);
  });

  it("stay down, and say why, when one expects another neighbour", () => {
    const { routers, events } = pair([labRouterConfig(labOf(["a-b"]), "a"), labRouterConfig(labOf(["a-c"]), "c")]);
    expect(routers.map((router) => router.isLinkUp(0))).toEqual([false, false]);
    expect(events.filter(({ type }) => type === "miswired")).toHaveLength(2);
  });
});
