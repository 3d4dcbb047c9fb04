import type { Automaton, Loop, NodeId } from "../automaton/automaton.js";
import { interleave, isReal } from "../automaton/signal.js";
import { largestBall, offCentre } from "../geometry/ball.js";
import { type Affine, largestDifference, largestMagnitude, valueAt } from "../solvers/affine.js";
import { tolerance } from "../solvers/tolerances.js";
import { InputError, type Place } from "../support/diagnostics.js";
import { halfspacesOf, isAdmissible } from "./affine-cells.js";
import { discreteCasesOf } from "./discrete-cases.js";
import { fromUnitBox } from "./pwa-system.js";

/** States and inputs at which a model has no answer, or two. */
export interface IllPosedness {
  readonly kind: "gap" | "overlap";
  readonly at: Readonly<Record<string, number>>;
  readonly reason: string;
  readonly place: Place;
}

interface Witness {
  readonly at: IllPosedness["at"];
  readonly point: Float64Array;
  readonly values: readonly Affine[];
}

/** An overlap and a gap of each algebraic loop, where it has them. Sets with no volume do not count. */
export function flawsOf(automaton: Automaton): IllPosedness[] {
  return (automaton.loops ?? []).flatMap((loop) =>
    [overlapOf(automaton, loop), gapOf(automaton, loop)].filter((flaw) => flaw !== undefined),
  );
}

export function checkWellPosed(automaton: Automaton): void {
  for (const { reason, place } of flawsOf(automaton))
    throw new InputError(`The model is ill-posed. ${reason}`, place);
}

function gapOf(automaton: Automaton, loop: Loop): IllPosedness | undefined {
  if (!witnessesOf(automaton, loop.excuse, []).next().done) return undefined;
  for (const { at } of witnessesOf(automaton, loop.gap, []))
    return flaw("gap", loop, at, "no solution, or no single one");
  return undefined;
}

function overlapOf(automaton: Automaton, loop: Loop): IllPosedness | undefined {
  for (const { guard, effects } of loop.rivals) {
    const targets = effects.flatMap(({ first, second }) => [first, second]);
    for (const { at, point, values } of witnessesOf(automaton, guard, targets)) {
      for (const [index, { name }] of effects.entries()) {
        const pair = values.slice(2 * index, 2 * index + 2);
        const noise = tolerance.sameCoefficients * largestMagnitude(pair);
        if (largestDifference(pair[0], pair[1]) <= noise) continue;
        const [first, second] = pair.map((affine) => shown(valueAt(affine, point)));
        return flaw("overlap", loop, at, `two solutions: ${name} is ${first} or ${second}`);
      }
    }
  }
  return undefined;
}

/** A point inside each cell on which a condition holds. */
function* witnessesOf(
  automaton: Automaton,
  condition: NodeId,
  values: readonly NodeId[],
): Generator<Witness> {
  const signals = [...automaton.states, ...automaton.inputs];
  const reals = signals.filter(isReal);
  const query = { step: 0, box: automaton.states.filter(isReal) };
  const targets = { values, constraints: [condition] };
  for (const { stateValues, discreteInputs, cells } of discreteCasesOf(automaton, query, targets)) {
    for (const { guard, behaviour } of cells.filter(isAdmissible)) {
      const rows = [false, true].flatMap((isStrict) =>
        halfspacesOf(behaviour.inequalities, isStrict),
      );
      const ball = largestBall(reals.length, [...guard, ...rows]);
      if (!ball) continue;
      const point = offCentre(ball);
      const numbers = interleave(signals, fromUnitBox(point, reals), [
        ...stateValues,
        ...discreteInputs,
      ]);
      yield {
        at: Object.fromEntries(signals.map(({ name }, index) => [name, numbers[index]])),
        point,
        values: behaviour.values,
      };
    }
  }
}

function flaw(
  kind: IllPosedness["kind"],
  { names, place }: Loop,
  at: IllPosedness["at"],
  finding: string,
): IllPosedness {
  const where = Object.entries(at).map(([name, value]) => `${name} = ${shown(value)}`);
  return {
    kind,
    at,
    place,
    reason: `At ${where.join(", ")}, the equations for ${names.join(", ")} have ${finding}.`,
  };
}

function shown(value: number): number {
  return Number(value.toPrecision(8));
}
