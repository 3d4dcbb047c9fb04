// The nonlinear problems that no blend can serve, each with its cause.
import type { Automaton } from "../../automaton/automaton.js";
import { signalsIn } from "../../automaton/derived/input-limits.js";
import { previousOf } from "../../automaton/derived/linear-plant.js";
import type { Dynamics } from "../../automaton/derived/own-plant.js";
import { plantStatesOf } from "../../automaton/derived/roles.js";
import { hasCurves } from "../../automaton/nonlinear/curves.js";
import { isReal, pointText, stretched } from "../../automaton/signal.js";
import { undetectableStatesOf } from "../../design/kalman.js";
import { type Grid, hasFixedGrid, memberCountOf, MOST_AXES } from "../../design/scheduling/grid.js";
import { linearPlantAt, plantMatricesOf } from "../../design/scheduling/linearisation.js";
import { Members } from "../../design/scheduling/members.js";
import { type OperatingPoint, SteadyStates } from "../../design/scheduling/operating-point.js";
import { horizonOf } from "../../hybrid/enumerate-modes.js";
import { determinant, Matrix } from "../../solvers/ml-matrix.js";
import { tolerance } from "../../solvers/tolerances.js";
import { InputError } from "../../support/diagnostics.js";
import { maxBy } from "../../support/lists.js";
import type { Verdict } from "./trials.js";

/** The plant is looked at in so many points along each scheduling signal. */
const PROBES = 9;
const BISECTIONS = 50;

export class LostLoopsError extends InputError {}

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
    const pointAt = (value: number): OperatingPoint => steadyStates.at(new Map([[index, value]]));
    const even = Array.from({ length: PROBES }, (_, at) => min + ((max - min) * at) / (PROBES - 1));
    const signAt = (value: number): number =>
      steeringSignOf(linearPlantAt(automaton, pointAt(value)));
    const values = state.role === "parameter" ? [...even, ...changesOf(signAt, even)] : even;
    return values.map((value) => ({
      point: pointAt(value),
      where: pointText([state], [Math.abs(value) < tolerance.roundoff * (max - min) ? 0 : value]),
    }));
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

/** With one input, the determinant of the controllability matrix changes its sign where the plant loses that property. */
function steeringSignOf(linear: Dynamics): number {
  const matrices = plantMatricesOf(linear);
  if (linear.inputs.length > 1 || !matrices) return 0;
  const [A, B] = matrices;
  const change = Matrix.sub(A, Matrix.eye(A.rows));
  const columns = [B];
  while (columns.length < A.rows) columns.push(change.mmul(columns[columns.length - 1]));
  return Math.sign(determinant(new Matrix(columns.map((column) => column.getColumn(0)))));
}

/** Where a sign changes between some rising values. */
function changesOf(signAt: (value: number) => number, values: readonly number[]): number[] {
  const signs = values.map(signAt);
  return values.slice(1).flatMap((value, before) => {
    if (signs[before] * signs[before + 1] >= 0) return [];
    let [low, high] = [values[before], value];
    for (let count = 0; count < BISECTIONS; count++) {
      const middle = (low + high) / 2;
      if (signAt(middle) === signs[before]) low = middle;
      else high = middle;
    }
    return [high];
  });
}

/** The names of the states in a mode that no input reaches and that does not decay. None for a plant with modes. */
function unsteerableStatesOf(linear: Dynamics): string[] {
  const matrices = plantMatricesOf(linear);
  if (!matrices) return [];
  const [A, B] = matrices;
  const names = plantStatesOf(linear)
    .filter(isReal)
    .map(({ name }) => `"${name}"`);
  // The transposes turn the question into one of what can be seen.
  return undetectableStatesOf(A.transpose(), B.transpose()).map((at) => names[at]);
}

export function refuseHopeless(automaton: Automaton, steadyStates: SteadyStates): never {
  const stuck = unsteerableStatesOf(linearPlantAt(automaton, steadyStates.at()));
  const cause =
    stuck.length > 0
      ? `The plant is not controllable: no input moves ${stuck.join(" and ")}, and that motion does not die away.`
      : "Try a longer horizon, soft constraints or wider ranges.";
  throw new InputError(
    `Not even nonlinear MPC keeps this plant within its ranges and constraints, from any start that was tried. ${cause}`,
    automaton.place,
  );
}

export function refuseLost(members: Members, { lost, trials }: Verdict, grid: Grid): void {
  if (lost.length === 0) return;
  const { states, place } = members.automaton;
  const count = memberCountOf(grid);
  throw new LostLoopsError(
    `With ${count} ${count === 1 ? "member" : "members"}, the controller loses ${lost.length} of ${trials} loops that nonlinear MPC keeps, ` +
      `such as the one from ${pointText(states, lost[0].start)}, which ${lost[0].how}. ${adviceFor(members)}`,
    place,
  );
}

function adviceFor({ automaton, signals, curves, drifting }: Members): string {
  const { states, nodes, constraints } = automaton;
  const names = [...signals.parameters, ...signals.moving].map((index) => states[index].name);
  const advice = [];
  if (automaton.mostIterations)
    advice.push(`Allow the solver more iterations than ${automaton.mostIterations}.`);
  if (states.some(hasFixedGrid)) advice.push("Give m.schedule more points, or leave it out.");
  else if (names.length <= MOST_AXES) advice.push("No finer grid did better.");
  else
    advice.push(
      `The model may have too many scheduling signals: it is nonlinear in ${names.join(", ")}, and a blend takes at most ${MOST_AXES}.`,
    );
  const forgotten = drifting
    .flatMap((curve) => signalsIn(curves.graph.nodes, curve, "input"))
    .find((input) => previousOf(automaton, input) < 0);
  if (forgotten !== undefined)
    advice.push(
      `Add m.previous for "${automaton.inputs[forgotten].name}", so that the operating point can follow that input.`,
    );
  const curvedLimit = constraints.find(
    ({ node }) =>
      hasCurves(nodes, [node]) &&
      signalsIn(nodes, node, "state").every((index) => states[index].role !== "plant"),
  );
  if (curvedLimit)
    advice.push(
      `The limit ${curvedLimit.text} is only approximated. It holds exactly if it is linear in the inputs with constant factors, or a circle norm2(…) <= r.`,
    );
  return [
    ...advice,
    "Narrow the ranges, make the constraints on the states soft, or shorten the period.",
  ].join(" ");
}

export function refuseLostByStep({ states, place }: Automaton, { lost, trials }: Verdict): void {
  if (lost.length === 0) return;
  throw new LostLoopsError(
    `The step function loses ${lost.length} of ${trials} loops that its lookup keeps with the true states, such as the one from ` +
      `${pointText(states, lost[0].start)}. Measure more states, raise the estimator's processNoise, or shorten the delay or the period.`,
    place,
  );
}
