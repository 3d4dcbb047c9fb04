import type { Expression } from "../../automaton/expression.js";

/** An expression as `slope` times some source, plus `offset`. */
export interface Scaled {
  readonly slope: number;
  readonly offset: number;
}

/** Undefined if the expression depends on anything else, or in another way. `definitions` has the variables that never change. */
export function asScaled(
  expression: Expression,
  source: Expression,
  definitions: ReadonlyMap<number, Expression>,
): Scaled | undefined {
  const inner = (part: Expression): Scaled | undefined => asScaled(part, source, definitions);
  if (expression.kind === "number") return { slope: 0, offset: expression.value };
  if (expression.kind === "variable") {
    if (source.kind === "variable" && source.index === expression.index)
      return { slope: 1, offset: 0 };
    const definition = definitions.get(expression.index);
    return definition && inner(definition);
  }
  if (
    expression.kind !== "operation" ||
    !["+", "-", "*", "/", "negate"].includes(expression.operator)
  )
    return undefined;
  const left = inner(expression.operands[0]);
  if (!left || expression.operator === "negate") return left && times(left, -1);
  const right = inner(expression.operands[1]);
  if (!right) return undefined;
  if (expression.operator === "/")
    return right.slope === 0 ? times(left, 1 / right.offset) : undefined;
  if (expression.operator === "*") {
    if (left.slope === 0) return times(right, left.offset);
    return right.slope === 0 ? times(left, right.offset) : undefined;
  }
  const added = times(right, expression.operator === "+" ? 1 : -1);
  return { slope: left.slope + added.slope, offset: left.offset + added.offset };
}

function times({ slope, offset }: Scaled, factor: number): Scaled {
  return { slope: factor * slope, offset: factor * offset };
}
