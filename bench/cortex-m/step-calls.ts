import { combinationsOf, interleave, isReal } from "../../dist/compiler/automaton/signal.js";
import { storedStepOf } from "../../dist/compiler/numbers/stored-step.js";
import { identifierOf } from "../../dist/compiler/emit/source-text.js";
import { fromUnitBox } from "../../dist/compiler/hybrid/pwa-system.js";
import { type Automaton, type Controller, emitFiles } from "../../dist/compiler/index.js";
import { emittedStepOf } from "../../dist/compiler/simulation/emitted-controller.js";
import { type Call, recordedCalls } from "../../dist/compiler/simulation/reference-vectors.js";
import { leafCellsOf, leavesBelow, sidesOf } from "../../dist/compiler/forms/table/walk.js";
import { plainTableOf } from "../../dist/compiler/forms/table/plain-table.js";
import { largestBall } from "../../dist/compiler/geometry/ball.js";
import { outerFacets } from "../../dist/compiler/geometry/polytope.js";
import type { Affine } from "../../dist/compiler/solvers/affine.js";
import { toStored } from "../../dist/runtime/arithmetic.js";
import { exactOf, storedNumbersOf, type Table } from "../../dist/runtime/controller.js";
import type { Calls } from "./emulator.js";

const SECTOR = Math.PI / 3;

/** The centre of the cell at the end of every path through a table's tree. */
export function pointsInEveryLeaf(controller: Controller): number[][] {
  const { parameters } = controller;
  const combinations = combinationsOf(parameters);
  return leafCellsOf(controller as Table).map(({ polytope, combination }) =>
    interleave(
      parameters,
      fromUnitBox(polytope.centre(), parameters.filter(isReal)),
      combinations[combination],
    ),
  );
}

/** A point in each of the leaves that take the most tests to reach, for a tree with too many to visit all. */
export function pointsInDeepestLeaves(controller: Controller, count: number): number[][] {
  const table = plainTableOf(exactOf(controller as Table));
  const [sides, ranges] = [sidesOf(table), table.parameters.filter(isReal)];
  const divide = (passed: readonly Affine[], plane: number): Affine[][] =>
    [0, 1].map((side) => [...passed, sides[2 * plane + side]]);
  const paths = Array.from(
    leavesBelow<readonly Affine[]>(table, table.roots[0], [], divide),
    ([, path]) => path,
  );
  const points: number[][] = [];
  for (const path of paths.sort((left, right) => right.length - left.length)) {
    const ball = largestBall(ranges.length, [...outerFacets(ranges.length), ...path], [], 1e-5);
    if (ball && points.push(fromUnitBox(ball.centre, ranges)) === count) break;
  }
  return points;
}

/** Calls of a step function: the given ones, and those of the start of its first scenario. */
export function stepCallsOf(
  automaton: Automaton,
  controller: Controller,
  given: readonly Call[] = [],
  steps = 2000,
): Calls {
  const { stepFunction } = automaton;
  if (!stepFunction) throw new Error("The model has no step function");
  const { format, measurements: signals } = storedStepOf(stepFunction, storedNumbersOf(controller));
  const emitted = emittedStepOf(automaton, controller);
  const initial = emitted.init();
  return {
    files: emitFiles(controller, automaton),
    name: identifierOf(controller.name),
    fields: Object.keys(initial),
    rows: [...given, ...recordedCalls(automaton, emitted, steps)].map(({ state, measurements }) => [
      ...Object.values({ ...initial, ...state }),
      ...measurements.map((value, index) => toStored(value, format, signals[index])),
    ]),
  };
}

/** With an input voltage of 1 and no estimate of the load, the step aims its measurements at each leaf. */
export function converterCalls(controller: Controller): Call[] {
  const { format, outputs } = storedNumbersOf(controller);
  return pointsInEveryLeaf(controller).map(([iL, vo, dPrev, voRef, iLMax]) => ({
    state: { v_dPrev: toStored(dPrev, format, outputs[0]) },
    measurements: [iL, vo, 1, Math.max(voRef, 0), iLMax],
  }));
}

/** Fluxes that lead to every leaf that a rotor angle can reach, in each of the six sectors. */
export function driveCalls(controller: Controller): Call[] {
  const setting = (name: string): number => Number(controller.settings[name]);
  const lead = setting("speed") * setting("samplingTime") * 2 * Math.PI * setting("frequency");
  const rotorFlux = setting("rotorFlux");
  const reached = { min: Math.cos(SECTOR + lead), max: Math.cos(lead) };
  const parameters = controller.parameters.map((signal) =>
    signal.name === "alpha" ? { ...signal, ...reached } : signal,
  );
  return pointsInEveryLeaf({ ...controller, parameters }).flatMap(
    ([psiD, psiQ, alpha, ...before]) =>
      [0, 1, 2, 3, 4, 5].map((sector) => {
        const angle = sector * SECTOR + Math.acos(alpha) - lead;
        const [cosine, sine] = [Math.cos(angle), Math.sin(angle)];
        const [a, b, c] = [0, 1, 2].map((phase) => (-1) ** sector * before[(phase + sector) % 3]);
        return {
          state: { v_uaPrev: a, v_ubPrev: b, v_ucPrev: c },
          measurements: [
            psiD * cosine - psiQ * sine,
            psiD * sine + psiQ * cosine,
            rotorFlux * cosine,
            rotorFlux * sine,
          ],
        };
      }),
  );
}
