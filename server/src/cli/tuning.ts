import { setFlagsFromString } from 'node:v8';

/** V8's defaults suit a small hot loop with memory to spare. An analysis is neither. */
export function tuneRuntime(): void {
  // The evaluator is deeply recursive, so inlining keeps the compiler busy on code that is soon thrown away.
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=100');
  // Set-up's objects last, so V8 would put the short-lived ones from the same code in its old space.
  setFlagsFromString('--no-allocation-site-pretenuring');
  // Otherwise the heap of a server that is left on grows to four times what is alive in it.
  setFlagsFromString('--heap-growing-percent=50');
}
