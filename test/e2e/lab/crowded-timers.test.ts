import { expect, test } from "vitest";
import { DIAMOND, eventually, workbench } from "./harness.js";

test("routers that wake once a tick lose nothing to a silent cut", async (context) => {
  const { regraft, up } = workbench(context);
  const lab = await up(DIAMOND, "--timers", "crowded");
  await lab.flows("d");
  await regraft("lab", "fail", "link", "b", "d", "--silent");
  await eventually(() => lab.upstream("d")).toEqual(["joined c"]);
  const receiver = await lab.flows("d", 200);
  expect(receiver).toMatchObject({ lost: 0, duplicates: 0, reordered: 0 });
  const { events } = await lab.table("d", "events");
  expect(events.map(({ event }) => event)).toEqual(expect.arrayContaining(["detected", "released"]));
});
