// The formulas by which a lookup finds its members and computes their drifts. They are written as a step function is,
// so that the same rules put them into fixed point.
import { acceptedParametersOf } from "../../../runtime/arithmetic.js";
import type {
  BlendFormulas,
  BlendMember,
  Formulas,
  StoredFormula,
  StoredNumbers,
  StoredSignal,
} from "../../../runtime/controller.js";
import { previousOf } from "../../automaton/derived/linear-plant.js";
import {
  clampedTo,
  type Expression,
  number,
  operation,
  partsOf,
  weighted,
} from "../../automaton/expression.js";
import type { StepProgram } from "../../automaton/step-program.js";
import { axesOf, type Grid, referenceOf } from "../../design/scheduling/grid.js";
import { Members } from "../../design/scheduling/members.js";
import { NodeWriter } from "../../frontend/loop/node-writer.js";
import { weightedInCell } from "../../frontend/loop/operating-cells.js";
import { type Chooser, ProgramBuilder } from "../../frontend/step/program-builder.js";
import { FixedStep } from "../../numbers/fixed-step.js";
import { storedSignal } from "../../numbers/signals.js";

type Placed = Pick<BlendMember, "point" | "reaches">;

/** Adds the wanted values to a program as its commands. */
type Writer = (builder: ProgramBuilder, parameters: readonly Expression[], choose: Chooser) => void;

const DRIFT_RANGE = { min: -1, max: 1 };

/** In fixed point, `stored` has the blend's numbers. */
export function blendFormulasOf(
  members: Members,
  grid: Grid,
  placed: readonly Placed[],
  stored?: StoredNumbers,
): BlendFormulas {
  const { states, place } = members.automaton;
  const accepted = stored ? acceptedParametersOf(stored) : [];
  const origins = states.map((_, index) => accepted.at(index)?.origin ?? 0);
  const numbering = { min: 0, max: placed.length - 1 };

  const written = (write: Writer, ports: readonly StoredSignal[]): Formulas => {
    const builder = new ProgramBuilder();
    const parameters = states.map(({ name, min, max }, index) => {
      const { value } = builder.sampled({
        name,
        range: { min: min - origins[index], max: max - origins[index] },
      });
      return operation("+", value, number(origins[index]));
    });
    write(
      builder,
      parameters,
      builder.chooser(builder.sampled({ name: "member", range: numbering }).value),
    );
    const program = builder.program(place);
    if (!stored) return formulasOf(program);
    const fixed = new FixedStep(program, {
      parameters: [],
      outputs: [],
      measurements: [...accepted, { ...numbering, fractionBits: 0 }].map((signal) => ({
        ...signal,
        origin: undefined,
      })),
      commands: ports.map((signal) => ({ ...signal, origin: undefined, fallback: signal.min })),
    });
    return formulasOf(fixed.rewritten());
  };

  const axes = axesOf(grid).map(({ parameter }) => parameter);
  const places: Writer = (builder, parameters) => {
    for (const index of axes) {
      const reference = referenceOf(members.automaton, index);
      const led =
        reference < 0
          ? parameters[index]
          : weighted([1 - grid.lead, grid.lead], [parameters[index], parameters[reference]]);
      builder.returned(states[index], operation("+", led, number(-origins[index])));
    }
  };
  const ofDrift = storedSignal({ name: "drift", ...DRIFT_RANGE }, "fixed");
  return {
    places: written(
      places,
      axes.flatMap((index) => accepted.at(index) ?? []),
    ),
    drifts: written(
      driftWriterOf(members, placed),
      members.drifting.map(() => ofDrift),
    ),
  };
}

function driftWriterOf(members: Members, placed: readonly Placed[]): Writer {
  const { automaton, curves, drifting } = members;
  const { states, inputs } = automaton;
  const tangents = placed.map(({ point }) => members.tangentsAt(point));
  return (builder, parameters, choose) => {
    const signals = [
      ...parameters,
      ...inputs.map((_, input) => {
        const previous = previousOf(automaton, input);
        return previous < 0
          ? choose(placed.map(({ point }) => point[states.length + input]))
          : parameters[previous];
      }),
    ];
    const write = new NodeWriter({ nodes: curves.graph.nodes, states, inputs }, builder, false).at({
      state: (index) => signals[index],
      input: (index) => signals[states.length + index],
    });
    drifting.forEach((curve, at) => {
      const rows = placed.map(({ reaches }, index) => {
        const { slopes, offset } = tangents[index][at];
        const gain = reaches[at] > 0 ? 1 / reaches[at] : 0;
        return [gain, ...[...slopes, offset].map((entry) => 0 - gain * entry)];
      });
      const drift = weightedInCell(choose, rows, [write(curve), ...signals, number(1)]);
      builder.returned({ name: `drift ${at + 1}`, ...DRIFT_RANGE }, clampedTo(DRIFT_RANGE, drift));
    });
  };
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
        throw new Error(`The formulas of a blend have no ${expression.kind}`);
    }
  };
  return {
    tables,
    values: definitions.map(({ value }) => formulaOf(value)),
    results: commands.map(({ variable }) => positionOf(variable)),
  };
}
