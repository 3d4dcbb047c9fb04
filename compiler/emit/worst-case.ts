import { type Controller, innerTablesOf } from "../../runtime/controller.js";
import { paddedLength } from "../../runtime/solver/program.js";
import {
  expressionsIn,
  type Instruction,
  LIBRARY_FUNCTIONS,
  type Operator,
  type StepProgram,
} from "../automaton/step-program.js";
import { layoutOf, monomialsOf, projectionEntriesOf } from "./layout.js";
import { operationsAtCap } from "./solver/solver-layout.js";

/** The most operations of each kind that one call does on signals. Index arithmetic is left out. */
export interface Operations {
  readonly comparisons: number;
  readonly multiplications: number;
  readonly divisions: number;
  /** Square roots and the like. */
  readonly functions: number;
}

const NONE: Operations = { comparisons: 0, multiplications: 0, divisions: 0, functions: 0 };
const COMPARING: readonly Operator[] = ["<", "<=", ">", ">=", "==", "!=", "min", "max", "abs"];

/** At worst a lookup tests whether its parameters are valid, clamps them, and goes through all of its tables. */
export function worstCaseOfLookup(controller: Controller): Operations {
  const { safeguards, parameters } = controller;
  const clamps = safeguards?.clamped.length ?? 0;
  const rechecks = clamps > 0 ? parameters.length : 0;
  return totalOf([
    worstCaseOfTable(controller),
    { ...NONE, comparisons: safeguards ? 2 * (parameters.length + rechecks) : 0 },
    ...innerTablesOf(controller).flatMap((table) => [
      { ...NONE, comparisons: 2 * table.parameters.length },
      worstCaseOfTable(table),
    ]),
  ]);
}

function worstCaseOfTable(controller: Controller): Operations {
  const { parameters, outputs, contests = [] } = controller;
  const { depth, realPositions, runCount, longestList } = layoutOf(controller);
  const entrants = contests.reduce((most, { length }) => Math.max(most, length), 0);
  const checks = parameters.reduce((sum, { values }) => sum + 1 + (values?.length ?? 2), 0);
  const gains = controller.rounded?.costFrame?.filter(([, gain]) => gain !== 1) ?? [];
  const perCost = monomialsOf(realPositions.length).flat().length + gains.length;
  if (controller.solver) {
    const { comparisons, multiplications } = operationsAtCap(
      controller.solver,
      controller.rounded ? "f32" : "f64",
    );
    return {
      ...NONE,
      comparisons: checks + comparisons + 4 * outputs.length,
      multiplications:
        multiplications +
        projectionEntriesOf(controller) +
        outputs.length * (1 + paddedLength(controller.solver, controller.solver.variableCount)),
    };
  }
  const ofLists = longestList.facets + 3 * longestList.regions;
  const ofMirror = controller.mirror === undefined ? 0 : outputs.length;
  return {
    ...NONE,
    comparisons:
      checks +
      depth +
      ofLists +
      ofMirror +
      3 * runCount +
      Math.max(0, entrants - 1) +
      2 * outputs.length,
    multiplications:
      (depth + outputs.length) * realPositions.length +
      projectionEntriesOf(controller) +
      entrants * perCost,
  };
}

/** Both sides of each choice are counted. */
export function worstCaseOfStep(program: StepProgram, lookup: Operations): Operations {
  const ofOperator = (operator: Operator): Operations => ({
    comparisons: Number(COMPARING.includes(operator)),
    multiplications: Number(operator === "*"),
    divisions: Number(operator === "/" || operator === "quotient"),
    functions: Number(operator === "root" || operator in LIBRARY_FUNCTIONS),
  });
  const ofInstruction = (instruction: Instruction): Operations => {
    if (instruction.kind === "repeat")
      return totalOf(instruction.body.map(ofInstruction), instruction.count);
    const own = expressionsIn(instruction).map((part) => {
      if (part.kind === "entry") return { ...NONE, comparisons: 2 };
      return part.kind === "operation" ? ofOperator(part.operator) : NONE;
    });
    if (instruction.kind === "when")
      return totalOf([...own, ...instruction.body.map(ofInstruction)]);
    return totalOf(instruction.kind === "lookup" ? [...own, lookup] : own);
  };
  const checks =
    3 * program.measurements.length +
    program.memory.length +
    program.commands.reduce((sum, { values }) => sum + (values?.length ?? 3), 0);
  return totalOf([{ ...NONE, comparisons: checks }, ...program.body.map(ofInstruction)]);
}

function totalOf(parts: readonly Operations[], repetitions = 1): Operations {
  const sumOf = (kind: keyof Operations): number =>
    repetitions * parts.reduce((sum, part) => sum + part[kind], 0);
  return {
    comparisons: sumOf("comparisons"),
    multiplications: sumOf("multiplications"),
    divisions: sumOf("divisions"),
    functions: sumOf("functions"),
  };
}
