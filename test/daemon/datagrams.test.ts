import { describe, expect, it, onTestFinished } from "vitest";
import { chooseSocketPath } from "../../src/daemon/datagrams/choose.js";
import { ipBytes } from "../../src/daemon/datagrams/ip-bytes.js";
import { SOCKET_PATHS } from "../../src/daemon/datagrams/socket.js";

const eventually = (read) => expect.poll(read, { timeout: 30_000, interval: 5 });

async function open(path, ip, role, port = 0) {
  const socket = await path.bind(ip, port, { role });
  const seen = { datagrams: [], strangers: 0, unsent: 0, overflowed: 0, errors: [] };
  socket.start({
    receive: (bytes) => seen.datagrams.push(Buffer.from(bytes).toString("latin1")),
    stranger: () => seen.strangers++,
    unsent: () => seen.unsent++,
    overflowed: (datagrams) => {
      seen.overflowed += datagrams;
    },
    error: ({ code }) => seen.errors.push(code),
  });
  onTestFinished(() => socket.close());
  return { socket, seen };
}

async function link(path, ip, otherPath = path) {
  const [a, b] = [await open(path, ip, "link"), await open(otherPath, ip, "link")];
  a.socket.setPeer(ip, b.socket.localPort);
  b.socket.setPeer(ip, a.socket.localPort);
  return [a, b];
}

/** Its class byte and its size are those of its run, and the rest tells it from its neighbours. */
const datagram = (number, size, run) => Buffer.alloc(size, `${number % 10}${run % 3}${number};`);

// Batched sockets are Linux's alone, and there they must work.
const paths = SOCKET_PATHS.filter((name) => name === "portable" || process.platform === "linux");

describe.each(paths)("%s sockets", (name) => {
  it.each(["127.0.0.1", "::1"].flatMap((ip) => paths.map((other) => [ip, other])))(
    "fan runs of every size out over %s to %s sockets, whole and in order",
    async (ip, other) => {
      const [path, otherPath] = [chooseSocketPath(name), chooseSocketPath(other)];
      const links = [await link(path, ip, otherPath), await link(path, ip, otherPath)];
      const runs = [
        [70, 1350],
        [9, 0],
        [7, 1350],
        [130, 20],
        [2, 64_000],
        [8, 9000],
        [1, 1],
        [48, 1351],
      ];
      const sent = [];
      // Enough rounds for the memory that they are sent from to be used again.
      for (const [run, [count, size]] of [...runs, ...runs, ...runs].entries()) {
        path.together(() => {
          for (let index = 0; index < count; index++) {
            const original = datagram(sent.length, size, run + (index >> 5));
            sent.push(original.toString("latin1"));
            const shared = path.allocate(size);
            shared.set(original);
            links[0][0].socket.send(index % 20 === 19 ? original : shared);
            links[1][0].socket.send(run % 2 ? original : shared);
            original.fill(0);
          }
        });
        for (const [, { seen }] of links) await eventually(() => seen.datagrams.length).toBe(sent.length);
      }
      for (const [, { seen }] of links) expect(seen.datagrams.findIndex((text, at) => text !== sent[at])).toBe(-1);
    },
  );

  it("let a datagram leave from within a batch, and gather the rest as before", async () => {
    const path = chooseSocketPath(name);
    const [a, b] = await link(path, "127.0.0.1");
    const later = await open(path, "127.0.0.1", "input");
    path.together(() => {
      a.socket.send(Buffer.from("hello"));
      path.flush();
      // What had not left yet would go to the new peer.
      a.socket.setPeer("127.0.0.1", later.socket.localPort);
      a.socket.send(Buffer.from("rest"));
    });
    await eventually(() => [b.seen.datagrams, later.seen.datagrams]).toEqual([["hello"], ["rest"]]);
  });

  it("give another socket its turn while a backlog is read slowly", async () => {
    const path = chooseSocketPath(name);
    const [asker, asked] = await link(path, "127.0.0.1");
    const sender = await open(path, "127.0.0.1", "output");
    const busy = await path.bind("127.0.0.1", 0, { role: "input" });
    onTestFinished(() => busy.close());
    const backlog = 200;
    let read = 0;
    let readFirst = 0;
    busy.start({
      receive: () => {
        if (read++ === 0) {
          asker.socket.send(Buffer.from("request"));
          path.flush();
        }
        if (asked.seen.datagrams.length === 0) readFirst++;
        for (const untilMs = performance.now() + 0.5; performance.now() < untilMs; );
      },
    });
    sender.socket.setPeer("127.0.0.1", busy.localPort);
    for (let count = 0; count < backlog; count++) sender.socket.send(Buffer.from("data"));
    await eventually(() => [read, asked.seen.datagrams]).toEqual([backlog, ["request"]]);
    expect(readFirst).toBeLessThan(backlog / 2);
  });

  it("keep a link to its peer's address and port, and an input open to all", async () => {
    const path = chooseSocketPath(name);
    const [a, b] = await link(path, "127.0.0.1");
    const input = await open(path, "127.0.0.1", "input");
    const strangers = [await open(path, "127.0.0.1", "output")];
    if (process.platform === "linux") strangers.push(await open(path, "127.0.0.2", "output", a.socket.localPort));
    for (const { socket } of strangers) {
      for (const to of [b, input]) {
        socket.setPeer("127.0.0.1", to.socket.localPort);
        path.together(() => Array.from({ length: 10 }, () => socket.send(Buffer.from("stranger"))));
      }
    }
    a.socket.send(Buffer.from("peer"));
    await eventually(() => b.seen).toMatchObject({ datagrams: ["peer"], strangers: 10 * strangers.length });
    await eventually(() => input.seen.datagrams.length).toBe(10 * strangers.length);
  });

  it("report a closed port while connected, and go on reading afterwards", async () => {
    const path = chooseSocketPath(name);
    const own = await open(path, "127.0.0.1", "link");
    const gone = await path.bind("127.0.0.1", 0, { role: "link" });
    const port = gone.localPort;
    gone.close();
    own.socket.setPeer("127.0.0.1", port);
    own.socket.setConnected(true);
    own.socket.send(Buffer.from("anyone?"));
    await eventually(() => own.seen.errors).toEqual(["ECONNREFUSED"]);
    const back = await open(path, "127.0.0.1", "link", port);
    back.socket.setPeer("127.0.0.1", own.socket.localPort);
    back.socket.send(Buffer.from("here"));
    await eventually(() => own.seen.datagrams).toEqual(["here"]);
  });

  it("count a datagram that cannot leave, and send the rest", async () => {
    const path = chooseSocketPath(name);
    const [a, b] = await link(path, "127.0.0.1");
    path.together(() => [1, 65_520, 2].map((size) => a.socket.send(Buffer.alloc(size, "x"))));
    await eventually(() => b.seen.datagrams).toEqual(["x", "xx"]);
    expect(a.seen).toMatchObject({ unsent: 1, errors: ["EMSGSIZE"] });
  });

  it.runIf(process.platform === "linux").each(["127.0.0.1", "::1"])(
    "account for every datagram that floods an input on %s",
    async (ip) => {
      const path = chooseSocketPath(name);
      const [sender, input] = [await open(chooseSocketPath("batched"), ip, "output"), await open(path, ip, "input")];
      sender.socket.setPeer(ip, input.socket.localPort);
      const [flood, bytes] = [1000, Buffer.alloc(30_000)];
      for (let sent = 0; sent < flood; sent++) sender.socket.send(bytes);
      await eventually(async () => {
        await path.countOverflows();
        return input.seen.datagrams.length + input.seen.overflowed;
      }).toBe(flood);
      expect(input.seen.overflowed).toBeGreaterThan(0);
    },
  );
});

it.each([
  ["10.1.2.3", "0a010203"],
  ["::", "0".repeat(32)],
  ["::1", `${"0".repeat(31)}1`],
  ["fe80::%eth0", `fe80${"0".repeat(28)}`],
  ["2001:db8::8:800", "20010db8000000000000000000080800"],
  ["1:2:3:4:5:6:7:8", "00010002000300040005000600070008"],
  ["::ffff:10.1.2.3", "00000000000000000000ffff0a010203"],
])("%s is the bytes %s", (ip, hex) => {
  expect(ipBytes(ip).toString("hex")).toBe(hex);
});
