import type { Library } from '../../flow/library';
import { constant } from '../../flow/values';

const NANOSECONDS = { Millisecond: 1e6, Second: 1e9, Minute: 60e9, Hour: 3600e9 };

/** The units of `time.Duration`, so that timeouts and lifetimes can be read. */
export const durationLibrary: Library = {
  modules: ['time'],
  values: Object.fromEntries(
    Object.entries(NANOSECONDS).map(([unit, amount]) => [unit, () => constant(amount)]),
  ),
};
