// The compile of a piecewise affine problem in one form, with its check and without safeguards.
import type { Automaton } from "../automaton/automaton.js";
import type { Input } from "../automaton/signal.js";
import { type Compilation, type CompileOptions, Stopwatch } from "../forms/compilation.js";
import { FORMS } from "../forms/index.js";
import { VerificationError } from "../oracle/finding.js";
import { Threads } from "../support/threads/pool.js";
import { quickCheck } from "../verify/verify.js";

/** How often, and by what factor, the estimated ranges of unbounded variables grow if they fail the check. */
const WIDENINGS = 2;
const WIDENING = 5;

/** Compiles in the form that was asked for. The estimated ranges of unbounded variables grow if they fail the check. */
export async function compileInForm(
  automaton: Automaton,
  modelHash: string | undefined,
  options: CompileOptions,
  widenings = 0,
): Promise<Compilation> {
  const { inputs } = automaton;
  const compiling = (threads: Threads): Promise<Compilation> =>
    FORMS[options.form ?? "table"].compile(automaton, {
      modelHash,
      options,
      threads,
      stopwatch: new Stopwatch(options.onProgress),
      check: (controller, isInDoubt, onProgress) =>
        quickCheck(automaton, controller, isInDoubt, onProgress, threads),
    });
  try {
    return await Threads.during(options.jobs ?? 1, compiling, import.meta.url);
  } catch (error) {
    const mayBeTooNarrow =
      error instanceof VerificationError && inputs.some(({ isUnbounded }) => isUnbounded);
    if (!mayBeTooNarrow || widenings === WIDENINGS) throw error;
    const wider = { ...automaton, inputs: inputs.map(widened) };
    return compileInForm(wider, modelHash, options, widenings + 1);
  }
}

function widened(input: Input): Input {
  const margin = input.isUnbounded ? ((WIDENING - 1) * (input.max - input.min)) / 2 : 0;
  return { ...input, min: input.min - margin, max: input.max + margin };
}
