const HALF_LIFE_MS = 1000;
/** A real failure must be found well within the default recovery window, however busy the host is. */
const MAX_STALL_MS = 200;
const PATIENCE_PER_STALL = 2.5;
/** Stalls that keep coming add up, by this share of what each has beyond the harmless. */
const PILE_UP_SHARE = 1 / 2;
const HARMLESS_MS = 4;
const EXPECTED_STALL_MS = 80;

/** How much silence, beyond a hello interval, a stall of `stallMs` at either end of a link excuses. */
export function patienceMs(stallMs: number): number {
  return PATIENCE_PER_STALL * Math.min(stallMs, MAX_STALL_MS);
}

/**
 * The longest time for which this router has lately been kept from running. One stall foretells
 * more, and each false failure makes work that causes the next. So detection slows while a host is
 * overloaded. Under the fast timers, a lone stall of up to 10 ms changes nothing.
 */
export class Stalls {
  private worstMs = 0;

  get recentMs(): number {
    return Math.floor(this.worstMs);
  }

  add(lateMs: number): void {
    const piledUpMs = this.worstMs + PILE_UP_SHARE * Math.max(0, lateMs - HARMLESS_MS);
    this.worstMs = Math.min(Math.max(piledUpMs, lateMs), MAX_STALL_MS);
  }

  /** The first long stall of an overloaded host would come unannounced, and look like a failure. */
  expect(stallMs = EXPECTED_STALL_MS): void {
    this.worstMs = Math.min(Math.max(this.worstMs, stallMs), MAX_STALL_MS);
  }

  fade(elapsedMs: number): void {
    if (this.worstMs >= 1) this.worstMs *= 0.5 ** (elapsedMs / HALF_LIFE_MS);
  }
}
