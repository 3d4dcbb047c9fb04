// What a blend adds to its members: the drifts that it computes for them.
import { fromStored, toStored } from "../../runtime/arithmetic.js";
import { type BlendController, storedNumbersOf } from "../../runtime/controller.js";
import { createFormulas } from "../../runtime/formulas.js";
import { pointsAcross } from "../automaton/nonlinear/domain.js";
import { placesOn } from "../design/scheduling/grid.js";
import { Members } from "../design/scheduling/members.js";
import type { Mismatch } from "../oracle/finding.js";
import { clamped } from "../solvers/linear.js";
import { tolerance } from "../solvers/tolerances.js";

const POINTS_PER_MEMBER = 60;

/** Holds the stored formulas against the model's own, at points where each member is asked. */
export function driftMismatchesOf(members: Members, controller: BlendController): Mismatch[] {
  const { states } = members.automaton;
  const { format, parameters } = storedNumbersOf(controller);
  const addDrifts = createFormulas(controller, "drifts");
  const { axes, lead } = controller.blend;
  const points = new Map(axes.map(({ parameter, values }) => [parameter, values]));
  const places = placesOn({ points, lead }, members.automaton);
  return controller.blend.members.flatMap(
    ({ point, reaches, controller: own }, member): Mismatch[] => {
      const exactAt = members.driftsAround(point);
      const signals = storedNumbersOf(own).parameters;
      const isOff = (given: readonly number[]): boolean => {
        const stored = Float64Array.from(signals, (_, index) =>
          index < states.length ? toStored(given[index], format, parameters[index]) : 0,
        );
        addDrifts(member, stored);
        const [state, drifts] = [0, states.length].map((first) =>
          Array.from(stored, (value, index) => fromStored(value, signals[index])).slice(
            first,
            first === 0 ? states.length : undefined,
          ),
        );
        return exactAt(state).some((exact, at) => {
          const wanted = reaches[at] > 0 ? clamped(exact / reaches[at], { min: -1, max: 1 }) : 0;
          return Math.abs(drifts[at] - wanted) > tolerance.drift;
        });
      };
      const wrong = pointsAcross(places[member].ranges, POINTS_PER_MEMBER).find(isOff);
      return wrong ? [{ kind: "rounding", parameters: wrong }] : [];
    },
  );
}
