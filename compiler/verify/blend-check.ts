// What a blend adds to its members: the formulas by which it finds them, and computes their drifts.
import { fromStored, toStored } from "../../runtime/arithmetic.js";
import { pointLengthOf } from "../../runtime/blend.js";
import {
  type BlendController,
  storedNumbersOf,
  type StoredSignal,
} from "../../runtime/controller.js";
import { createFormulas } from "../../runtime/formulas.js";
import { pointsAcross } from "../automaton/nonlinear/domain.js";
import { radiusOf } from "../automaton/signal.js";
import { placesOn, referenceOf } from "../design/scheduling/grid.js";
import { Members } from "../design/scheduling/members.js";
import type { Mismatch } from "../oracle/finding.js";
import { clamped } from "../solvers/linear.js";
import { tolerance } from "../solvers/tolerances.js";

const POINTS_PER_MEMBER = 60;

/** Holds the stored formulas against the model's own, at points where each member is asked. */
export function formulaMismatchesOf(members: Members, controller: BlendController): Mismatch[] {
  const { automaton } = members;
  const { states } = automaton;
  const { format, parameters } = storedNumbersOf(controller);
  const { axes, lead } = controller.blend;
  const points = new Map(axes.map(({ parameter, values }) => [parameter, values]));
  const cells = placesOn({ points, lead }, automaton);
  const [addPlaces, addDrifts] = [
    createFormulas(controller, "places"),
    createFormulas(controller, "drifts"),
  ];

  return controller.blend.members.flatMap(
    ({ point, reaches, controller: own }, member): Mismatch[] => {
      const exactDriftsAt = members.driftsAround(point);
      const driftSignals = storedNumbersOf(own).parameters.slice(states.length);
      const isOff = (given: readonly number[]): boolean => {
        const stored = new Float64Array(pointLengthOf(controller));
        stored.set(given.map((value, index) => toStored(value, format, parameters[index])));
        const state = parameters.map((signal, index) => fromStored(stored[index], signal));
        const resultAt = (at: number, signal: StoredSignal): number =>
          fromStored(stored[states.length + at], signal);

        addPlaces(member, stored);
        const placeErrors = axes.map(({ parameter }, at) => {
          const towards = state[referenceOf(automaton, parameter)] ?? state[parameter];
          const exact = state[parameter] + lead * (towards - state[parameter]);
          const [found, wanted] = [resultAt(at, parameters[parameter]), exact].map((place) =>
            clamped(place, states[parameter]),
          );
          return (found - wanted) / radiusOf(states[parameter]);
        });
        addDrifts(member, stored);
        const driftErrors = exactDriftsAt(state).map((exact, at) => {
          const wanted = reaches[at] > 0 ? clamped(exact / reaches[at], { min: -1, max: 1 }) : 0;
          return resultAt(at, driftSignals[at]) - wanted;
        });
        return [...placeErrors, ...driftErrors].some((error) => Math.abs(error) > tolerance.drift);
      };
      const wrong = pointsAcross(cells[member].ranges, POINTS_PER_MEMBER).find(isOff);
      return wrong ? [{ kind: "rounding", parameters: wrong }] : [];
    },
  );
}
