// A robust controller must keep its guarantee in the number format that it is emitted in. How much that format disturbs
// the plant is known only from a compile, so one that shows too much is repeated with that added to the uncertainty.
// `verify` then has to pose that same tightened problem.
import type { Automaton } from "../automaton/automaton.js";
import type { Compilation } from "../forms/compilation.js";
import { descriptionOf } from "../forms/index.js";
import { allowingFor } from "../frontend/loop/robust.js";
import { disturbancesByRounding } from "../numbers/margin.js";
import { roundedUp } from "../numbers/rounded-table.js";
import { tolerance } from "../solvers/tolerances.js";
import { InfeasibleError, InputError } from "../support/diagnostics.js";

/** The next table has other laws, and so other errors. */
const ROOM = 1.5;
const REPETITIONS = 3;

export async function compileAllowingForRounding(
  model: Automaton,
  compile: (automaton: Automaton) => Promise<Compilation>,
): Promise<Compilation> {
  let compilation = await compile(model);
  const format = compilation.controller.rounded?.format;
  if (!model.uncertainty || !format) return compilation;
  const refusal = (detail = ""): InputError =>
    new InputError(
      `With --number ${format}, rounding disturbs the plant by more than the constraints can allow for. ` +
        `Lighten the heaviest weight, lower the uncertainty, or take another format.${detail}`,
      model.place,
    );
  for (let repetitions = 0; ; repetitions++) {
    const { controller } = compilation;
    const found = disturbancesByRounding(model, controller, descriptionOf(controller).isIterative);
    const allowed = controller.roundingAllowance ?? found.map(() => tolerance.robustRounding);
    if (found.every((size, at) => size <= allowed[at])) return compilation;
    if (repetitions === REPETITIONS || !model.untightened) throw refusal();
    const roundingAllowance = found.map((size, at) =>
      Math.max(allowed[at], roundedUp(ROOM * size)),
    );
    try {
      const next = await compile(allowingFor({ roundingAllowance }, model));
      compilation = {
        ...next,
        controller: { ...next.controller, roundingAllowance },
      };
    } catch (error) {
      throw error instanceof InfeasibleError ? refusal(` ${error.reason}`) : error;
    }
  }
}
