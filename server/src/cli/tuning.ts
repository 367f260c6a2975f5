import { setFlagsFromString } from 'node:v8';

/** V8's defaults suit a small hot loop with memory to spare. An analysis is neither. */
export function tuneRuntime(): void {
  // The evaluator is deeply recursive, so inlining keeps the compiler busy on code that is soon thrown away.
  setFlagsFromString('--max-inlined-bytecode-size-cumulative=100');
  // Otherwise the heap of a server that is left on grows to four times what is alive in it.
  setFlagsFromString('--heap-growing-percent=50');
}
