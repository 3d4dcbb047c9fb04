import { compile } from "mpc-compile";
import { QuadraticProblem } from "../../compiler/oracle/quadratic-problem.js";
import { createEvaluator, Status } from "../../runtime/index.js";
import { exactOptimum } from "./exact-optimum.js";

/** What is wrong with a table's answer at a point of the plain problem, if anything. */
function faultAt({ plain, units, isUnique }, evaluate, point) {
  const answer = [];
  const status = evaluate(
    point.map((value, at) => value * (units?.parameters[at] ?? 1)),
    answer,
  );
  const outputs = answer.map((value, at) => value / (units?.outputs[at] ?? 1));
  const optimum = exactOptimum(plain, point);
  const fault = (kind) => ({ kind, point, outputs, optimum });
  if (status !== Status.Ok) return optimum && fault("a hole");
  if (!optimum) return fault("an answer where there is none");
  if (outputs.every((value, at) => Math.abs(value - optimum.outputs[at]) <= 1e-6)) return undefined;
  if (isUnique) return fault("another input");
  const applied = exactOptimum(plain, point, { outputs, slack: 1e-7 });
  if (!applied) return fault("an input that is not feasible");
  return applied.cost > optimum.cost + 1e-6 * (1 + Math.abs(optimum.cost))
    ? fault("too dear")
    : undefined;
}

/** The faults of a random problem's table. A refusal has a cause only if hardly any state is feasible. */
export async function faultsOf(drawn, automaton, options = { budget: 0.02 }) {
  try {
    const evaluate = createEvaluator((await compile(automaton, options)).controller);
    return drawn.points.flatMap((point) => faultAt(drawn, evaluate, point) ?? []);
  } catch (error) {
    if (error.name !== "InfeasibleError") throw error;
    const signals = drawn.plain.states ?? drawn.plain.parameters;
    const nudged = drawn.points.map((point) =>
      point.map(
        (value, at) => value + (value < signals[at].max ? 1e-3 : -1e-3) / Math.sqrt(at + 2),
      ),
    );
    return nudged
      .filter((point) => exactOptimum(drawn.plain, point))
      .map((point) => ({ kind: "refused", point }));
  }
}

/** The same for a model in the language, at points of a grid, against the solver that follows every path. */
export async function faultsOnGrid(random, automaton) {
  const table = await compile(automaton, { budget: 0.02 }).catch((error) => {
    if (error.name !== "InfeasibleError") throw error;
  });
  if (!table) return [];
  const [evaluate, problem] = [createEvaluator(table.controller), new QuadraticProblem(automaton)];
  const points = random.list(30, () =>
    automaton.states.map(({ min, max, values }) =>
      values ? random.pick(values) : random.integer(2 * min, 2 * max) / 2,
    ),
  );
  return points.flatMap((point) => {
    const outputs = [];
    const isAnswered = evaluate(point, outputs) === Status.Ok;
    const optimum = problem.solve(point);
    const applied = isAnswered ? problem.solve(point, outputs) : { status: "infeasible" };
    const isRight = isAnswered
      ? applied.cost <= optimum.cost + 1e-6
      : optimum.status === "infeasible";
    return isRight
      ? []
      : [
          {
            point,
            isAnswered,
            outputs,
            optimum: [optimum.plan?.[0], optimum.cost],
            cost: applied.cost,
          },
        ];
  });
}

/** The starts from which a linear plant's loop loses its answer. They are all feasible, and many are near the edge. */
export function escapesOf(random, { states, modes: [{ A, B }] }, exact, emitted) {
  const [isFeasible, evaluate] = [
    createEvaluator({ ...exact, margin: 0 }),
    createEvaluator(emitted),
  ];
  const starts = random.list(60, () => {
    let start = states.map(({ min, max }) => random.real(min, max));
    // The origin is feasible, and the last factor takes a state off the margin.
    while (isFeasible(start, []) !== Status.Ok) start = start.map((value) => 0.95 * value);
    return start.map((value) => (1 - 1e-7) * value);
  });
  return starts.filter((start) => {
    let state = start;
    for (let step = 0; step < 60; step++) {
      const input = [];
      if (evaluate(state, input) !== Status.Ok) return true;
      state = A.map((row, at) =>
        row.reduce((sum, entry, axis) => sum + entry * state[axis], B[at][0] * input[0]),
      );
    }
    return false;
  });
}
