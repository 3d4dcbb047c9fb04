// The formulas by which a lookup computes the drifts of a member. They are written as a step function is, so that the
// same rules put them into fixed point.
import { acceptedParametersOf } from "../../../runtime/arithmetic.js";
import type {
  BlendMember,
  Formulas,
  StoredFormula,
  StoredNumbers,
} from "../../../runtime/controller.js";
import { previousOf } from "../../automaton/derived/linear-plant.js";
import {
  clampedTo,
  type Expression,
  number,
  operation,
  partsOf,
} from "../../automaton/expression.js";
import type { StepProgram } from "../../automaton/step-program.js";
import { Members } from "../../design/scheduling/members.js";
import { NodeWriter } from "../../frontend/loop/node-writer.js";
import { weightedInCell } from "../../frontend/loop/operating-cells.js";
import { ProgramBuilder } from "../../frontend/step/program-builder.js";
import { FixedStep } from "../../numbers/fixed-step.js";
import { storedOutput } from "../../numbers/signals.js";

type Placed = Pick<BlendMember, "point" | "reaches">;

const DRIFT_RANGE = { min: -1, max: 1 };

/** In fixed point, `stored` has the blend's numbers. */
export function driftFormulasOf(
  members: Members,
  placed: readonly Placed[],
  stored?: StoredNumbers,
): Formulas {
  const parameters = stored ? acceptedParametersOf(stored) : [];
  const program = driftProgramOf(
    members,
    placed,
    parameters.map(({ origin = 0 }) => origin),
  );
  if (!stored) return formulasOf(program);
  const fixed = new FixedStep(program, {
    parameters: [],
    outputs: [],
    measurements: [
      ...parameters.map((signal) => ({ ...signal, origin: undefined })),
      { min: 0, max: placed.length - 1, fractionBits: 0 },
    ],
    commands: program.commands.map((command) => storedOutput(command, "fixed")),
  });
  return formulasOf(fixed.rewritten());
}

/** It measures each parameter from its origin, and then the number of the member. */
function driftProgramOf(
  members: Members,
  placed: readonly Placed[],
  origins: readonly number[],
): StepProgram {
  const { automaton, curves, drifting } = members;
  const { states, inputs } = automaton;
  const builder = new ProgramBuilder();
  const parameters = states.map(({ name, min, max }, index) => {
    const origin = origins.at(index) ?? 0;
    const { value } = builder.sampled({ name, range: { min: min - origin, max: max - origin } });
    return operation("+", value, number(origin));
  });
  const member = builder.sampled({
    name: "member",
    range: { min: 0, max: placed.length - 1 },
  }).value;
  const choose = builder.chooser(member);
  const signals = [
    ...parameters,
    ...inputs.map((_, input) => {
      const previous = previousOf(automaton, input);
      return previous < 0
        ? choose(placed.map(({ point }) => point[states.length + input]))
        : parameters[previous];
    }),
  ];
  const write = new NodeWriter({ nodes: curves.graph.nodes, states, inputs }, builder).at({
    state: (index) => signals[index],
    input: (index) => signals[states.length + index],
  });

  const tangents = placed.map(({ point }) => members.tangentsAt(point));
  drifting.forEach((curve, at) => {
    const rows = placed.map(({ reaches }, index) => {
      const { slopes, offset } = tangents[index][at];
      const gain = reaches[at] > 0 ? 1 / reaches[at] : 0;
      return [gain, ...[...slopes, offset].map((entry) => 0 - gain * entry)];
    });
    const drift = weightedInCell(choose, rows, [write(curve), ...signals, number(1)]);
    builder.returned({ name: `drift ${at + 1}`, ...DRIFT_RANGE }, clampedTo(DRIFT_RANGE, drift));
  });
  return builder.program(automaton.place);
}

function formulasOf({ body, tables, commands, measurements }: StepProgram): Formulas {
  const definitions = body.flatMap((instruction) =>
    instruction.kind === "define" ? [instruction] : [],
  );
  const positionOf = (variable: number): number =>
    definitions.findIndex((entry) => entry.variable === variable);
  const isMember = (part: Expression): boolean =>
    part.kind === "measurement" && part.index === measurements.length - 1;
  const formulaOf = (expression: Expression): StoredFormula => {
    switch (expression.kind) {
      case "number":
        return expression.value;
      case "variable":
        return ["value", positionOf(expression.index)];
      case "measurement":
        return ["parameter", expression.index];
      case "entry":
        return partsOf(expression.position).some(isMember)
          ? ["member", expression.table]
          : ["entry", expression.table, formulaOf(expression.position)];
      case "operation":
        return [expression.operator, ...expression.operands.map(formulaOf)];
      default:
        throw new Error(`A drift has no ${expression.kind}`);
    }
  };
  return {
    tables,
    values: definitions.map(({ value }) => formulaOf(value)),
    results: commands.map(({ variable }) => positionOf(variable)),
  };
}
