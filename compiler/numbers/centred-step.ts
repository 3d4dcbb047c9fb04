// Rewrites a step function on the distances of its signals from their origins. Sums, multiples, comparisons and
// choices carry an origin along as a constant, so that no integer has to hold it.
import { constantOf, type Expression, number, operation } from "../automaton/expression.js";
import type { Interval } from "../automaton/signal.js";
import type { Instruction, StepProgram } from "../automaton/step-program.js";
import type { Ports } from "./fixed-step.js";
import { variableAt } from "./fixed-value.js";
import { aboutOrigin, originOf } from "./origins.js";

/** A value as `origin + rest`. It is far only if a signal with an origin has a part in it. */
interface Centred {
  readonly origin: number;
  readonly rest: Expression;
  readonly isFar: boolean;
}

/** These give the same if one constant is taken from all that they compare or choose from. */
const SHIFTABLE = ["min", "max", "if"];
const COMPARISONS = ["<=", ">=", "<", ">", "==", "!="];

export class CentredStep {
  private readonly origins = new Map<number, number>();
  private readonly variables: string[];

  constructor(
    private readonly source: StepProgram,
    private readonly ports: Ports,
  ) {
    this.variables = [...source.variables];
    for (const { variable, command, range } of source.memory) {
      const origin =
        command === undefined ? range && originOf(range, 1) : ports.commands[command].origin;
      this.origins.set(variable, origin ?? 0);
    }
  }

  /** Of a memory, or of a variable once the program is rewritten. */
  originOf(variable: number): number {
    return this.origins.get(variable) ?? 0;
  }

  rewritten(): StepProgram {
    const { source, ports, variables } = this;
    const body = this.block(source.body);
    const commands = source.commands.map((command, index) => {
      const { origin } = ports.commands[index];
      const value = this.about(origin ?? 0, variableAt(command.variable));
      const variable = variables.push(command.name) - 1;
      body.push({ kind: "define", variable, value });
      return { ...aboutOrigin({ ...command, origin }), variable };
    });
    const measurements = source.measurements.map((measurement, index) => ({
      ...measurement,
      range: moved(measurement.range, ports.measurements[index].origin),
    }));
    const memory = source.memory.map((entry) => {
      const origin = this.originOf(entry.variable);
      return { ...entry, initial: entry.initial - origin, range: moved(entry.range, origin) };
    });
    return { ...source, variables, measurements, commands, memory, body };
  }

  private block(body: readonly Instruction[]): Instruction[] {
    return body.map((instruction) => {
      switch (instruction.kind) {
        case "repeat":
          return { ...instruction, body: this.block(instruction.body) };
        case "when": {
          const condition = this.about(0, instruction.condition);
          return { ...instruction, condition, body: this.block(instruction.body) };
        }
        case "lookup": {
          const parameters = instruction.parameters.map((value, index) =>
            this.about(this.ports.parameters[index].origin ?? 0, value),
          );
          return { ...instruction, parameters };
        }
        default: {
          const { variable, value } = instruction;
          const centred = this.centred(value);
          if (!this.origins.has(variable))
            this.origins.set(variable, centred.isFar ? centred.origin : 0);
          return { ...instruction, value: distanceFrom(this.originOf(variable), centred) };
        }
      }
    });
  }

  /** An expression's distance from an origin. */
  private about(origin: number, expression: Expression): Expression {
    return distanceFrom(origin, this.centred(expression));
  }

  private centred(expression: Expression): Centred {
    const stored = (origin = 0): Centred => ({ origin, rest: expression, isFar: origin !== 0 });
    switch (expression.kind) {
      case "number":
        return { origin: expression.value, rest: number(0), isFar: false };
      case "variable":
        return stored(this.originOf(expression.index));
      case "measurement":
        return stored(this.ports.measurements[expression.index].origin);
      case "output":
        return stored(this.ports.outputs[expression.index].origin);
      case "entry":
        return {
          ...stored(),
          rest: { ...expression, position: this.about(0, expression.position) },
        };
      case "operation":
        return this.ofOperation(expression);
      default:
        return stored();
    }
  }

  private ofOperation({ operator, operands }: Extract<Expression, { kind: "operation" }>): Centred {
    const parts = operands.map((operand) => this.centred(operand));
    const [first, second] = parts;
    const isFar = parts.some((part) => part.isFar);
    if (operator === "+" || operator === "-") {
      const origin = first.origin + (operator === "+" ? second.origin : -second.origin);
      return { origin, rest: operation(operator, first.rest, second.rest), isFar };
    }
    const [left, right] = operands.map(constantOf);
    if (operator === "negate") return multiple(-1, first);
    if (operator === "*" && left !== undefined) return multiple(left, second);
    if (operator === "*" && right !== undefined) return multiple(right, first);
    if (operator === "/" && right !== undefined) return multiple(1 / right, first);

    const isShiftable = SHIFTABLE.includes(operator);
    const far =
      isShiftable || COMPARISONS.includes(operator) ? parts.find((part) => part.isFar) : undefined;
    const shared = far?.origin ?? 0;
    const rests = parts.map((part, at) =>
      distanceFrom(operator === "if" && at === 0 ? 0 : shared, part),
    );
    const origin = isShiftable ? shared : 0;
    return { origin, rest: operation(operator, ...rests), isFar: origin !== 0 };
  }
}

function multiple(factor: number, { origin, rest, isFar }: Centred): Centred {
  return { origin: factor * origin, rest: operation("*", number(factor), rest), isFar };
}

function distanceFrom(origin: number, value: Centred): Expression {
  return operation("+", value.rest, number(value.origin - origin));
}

function moved(range: Interval | undefined, origin = 0): Interval | undefined {
  return range && { min: range.min - origin, max: range.max - origin };
}
