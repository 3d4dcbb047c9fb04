// The nonlinear problems that no blend can serve, each with its cause.
import type { Dynamics } from "../../automaton/derived/own-plant.js";
import { plantStatesOf } from "../../automaton/derived/roles.js";
import { isReal, pointText, stretched } from "../../automaton/signal.js";
import { undetectableStatesOf } from "../../design/kalman.js";
import { linearPlantAt, plantMatricesOf } from "../../design/scheduling/linearisation.js";
import { Members } from "../../design/scheduling/members.js";
import { SteadyStates } from "../../design/scheduling/operating-point.js";
import { horizonOf } from "../../hybrid/enumerate-modes.js";
import { InputError } from "../../support/diagnostics.js";
import { maxBy } from "../../support/lists.js";

/** The plant is looked at in so many points along each scheduling signal. */
const PROBES = 9;

export function checkSchedulable(members: Members, steadyStates: SteadyStates): void {
  const { automaton, signals } = members;
  const { states, inputs, horizon, feasibility, place } = automaton;
  const refuse = (reason: string): never => {
    throw new InputError(reason, place);
  };
  if (feasibility)
    refuse(
      "m.keep needs a piecewise affine model, and this one is nonlinear. Use constraints and a cost.",
    );
  if (horizon === undefined) horizonOf(automaton);
  if (horizon === Infinity)
    refuse("A nonlinear model needs a finite horizon. Set one with m.horizon(N).");
  // Switching can hold a plant where no constant input does.
  if (!inputs.every(isReal)) return;

  const probes = [...signals.parameters, ...signals.moving].flatMap((index) => {
    const state = states[index];
    const { min, max } = state.role === "parameter" ? state : stretched(state, 0.8);
    return Array.from({ length: PROBES }, (_, at) => {
      const value = min + ((max - min) * at) / (PROBES - 1);
      return {
        point: steadyStates.at(new Map([[index, value]])),
        where: pointText([state], [value]),
      };
    });
  });
  const nominal = steadyStates.at();
  if (!nominal.isSteady && !probes.some(({ point }) => point.isSteady))
    refuse(
      "The plant has no steady state within its ranges, so there is no point to linearise it at. " +
        `It comes nearest at ${pointText([...states, ...inputs], [...nominal.state, ...nominal.input])}. ` +
        "Widen the ranges of the inputs or the states, or leave out a state that only grows, such as a position along a road.",
    );

  // What the inputs never move, such as a model of a disturbance, is left to the trial loops.
  const steady = probes.filter(({ point }) => point.isSteady);
  const stuck = steady.map(({ point }) => unsteerableStatesOf(linearPlantAt(automaton, point)));
  const worst = maxBy([...stuck.keys(), -1], (at) => stuck[at]?.length ?? 0);
  if (worst >= 0 && stuck.some(({ length }) => length < stuck[worst].length))
    refuse(
      `The plant is not controllable at ${steady[worst].where}: there no input moves ${stuck[worst].join(" and ")}, and that motion does not die away. ` +
        "Narrow the range, so that it leaves this point out.",
    );
}

/** The names of the states in a mode that no input reaches and that does not decay. None for a plant with modes. */
export function unsteerableStatesOf(linear: Dynamics): string[] {
  const matrices = plantMatricesOf(linear);
  if (!matrices) return [];
  const [A, B] = matrices;
  const names = plantStatesOf(linear)
    .filter(isReal)
    .map(({ name }) => `"${name}"`);
  // The transposes turn the question into one of what can be seen.
  return undetectableStatesOf(A.transpose(), B.transpose()).map((at) => names[at]);
}
