/** A lab's keys are read once and kept in its private folder, so that a restarted router has the same as its peers. */
import type { Warn } from "../topology/input-error.js";
import { keyText, readKeys } from "../topology/keys.js";
import type { Lab } from "../topology/lab.js";
import type { LabSite } from "./driver.js";
import { readState, writeState } from "./record.js";

const KEYS_STATE = "keys";

export function readLabKeys({ keys }: Lab): string[] | undefined {
  return keys && readKeys(keys).map(keyText);
}

/** For a command to call before it starts anything. It throws if the keys cannot be read. */
export function checkLabKeys({ keys }: Lab, warn: Warn): void {
  if (keys) readKeys(keys, warn);
}

export function keepKeys({ dir, lab }: LabSite): void {
  writeState(dir, KEYS_STATE, readLabKeys(lab));
}

export function keptKeys(dir: string): string[] | undefined {
  return readState<string[]>(dir, KEYS_STATE);
}
