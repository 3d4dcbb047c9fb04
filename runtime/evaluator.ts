import type { Controller } from "./controller.js";

/** The result of a lookup, with the same numbers as in C. */
export const Status = { Ok: 0, Outside: 1, Invalid: 2 } as const;
export type Status = (typeof Status)[keyof typeof Status];

/** Looks parameters up. It always writes the outputs, within their limits, and allocates nothing. */
export type Evaluator = (parameters: ArrayLike<number>, outputs: number[] | Float64Array) => Status;

export function createEvaluator(controller: Controller): Evaluator {
  const { parameters: signals, outputs: limits, roots, nodes, planes, laws } = controller;
  const outside = nodes.length + laws.length;
  const reals = new Float64Array(signals.filter(({ values }) => !values).length);

  // The emitted C adds in the same order, so that both give the same bits.
  function valueOf(row: readonly number[]): number {
    let value = row[reals.length];
    for (let index = 0; index < reals.length; index++) value += row[index] * reals[index];
    return value;
  }

  /** Copies the real parameters, and returns the root for the finite-valued ones. */
  function rootFor(parameters: ArrayLike<number>): number {
    let combination = 0;
    let realCount = 0;
    for (let index = 0; index < signals.length; index++) {
      const { min, max, values } = signals[index];
      const value = parameters[index];
      if (values) {
        const position = values.indexOf(value);
        if (position < 0) return outside;
        combination = combination * values.length + position;
      } else {
        if (value < min || value > max) return outside;
        reals[realCount++] = value;
      }
    }
    return roots[combination];
  }

  function fallBack(outputs: number[] | Float64Array, status: Status): Status {
    for (let index = 0; index < limits.length; index++) outputs[index] = limits[index].fallback;
    return status;
  }

  return (parameters, outputs): Status => {
    for (let index = 0; index < signals.length; index++) {
      if (!Number.isFinite(parameters[index])) return fallBack(outputs, Status.Invalid);
    }
    let link = rootFor(parameters);
    while (link < nodes.length) {
      const node = nodes[link];
      link = valueOf(planes[node[0]]) <= 0 ? node[1] : node[2];
    }
    if (link === outside) return fallBack(outputs, Status.Outside);
    const law = laws[link - nodes.length];
    for (let index = 0; index < limits.length; index++) {
      outputs[index] = Math.min(
        limits[index].max,
        Math.max(limits[index].min, valueOf(law[index])),
      );
    }
    return Status.Ok;
  };
}
