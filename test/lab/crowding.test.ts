import { expect, test } from "vitest";
import { TIMER_SETS } from "../../src/core/config.js";
import { crowdingNotes } from "../../src/lab/crowding.js";
import { loadLab } from "../../src/topology/load.js";

test("a lab with many routers on each core is told of the crowded timers, until it has them", () => {
  const lab = loadLab("exodus");
  expect(crowdingNotes(lab, 2)).toEqual([expect.stringMatching(/^21 routers share 2 cores\..*--timers crowded/)]);
  expect(crowdingNotes(lab, 4)).toEqual([]);
  expect(crowdingNotes({ ...lab, settings: { ...lab.settings, timers: TIMER_SETS.crowded } }, 2)).toEqual([]);
});
