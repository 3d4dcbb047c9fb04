import { combinationsOf, interleave, isReal } from "../../dist/compiler/automaton/signal.js";
import { Calls, countedCodeOf } from "../../dist/compiler/chip/calls.js";
import { leafCellsOf } from "../../dist/compiler/forms/table/walk.js";
import { fromUnitBox } from "../../dist/compiler/hybrid/pwa-system.js";
import type { Automaton, Controller } from "../../dist/compiler/index.js";
import { emittedStepOf } from "../../dist/compiler/simulation/emitted-controller.js";
import { type Call, recordedCalls } from "../../dist/compiler/simulation/reference-vectors.js";
import { toStored } from "../../dist/runtime/arithmetic.js";
import { storedNumbersOf, type Table } from "../../dist/runtime/controller.js";
import type { CountedCalls } from "./emulator.js";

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

/** Calls of a step function: the given ones, and those of the start of its first scenario. */
export function stepCallsOf(
  automaton: Automaton,
  controller: Controller,
  given: readonly Call[] = [],
  steps = 2000,
): CountedCalls {
  const [emitted, calls] = [emittedStepOf(automaton, controller), new Calls(controller, automaton)];
  const rows = [...given, ...recordedCalls(emitted, steps)].map((call) => calls.rowOf(call));
  return { ...countedCodeOf(controller, automaton), rows };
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
