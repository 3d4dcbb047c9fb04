import { dot, minimiser, Rational, ZERO } from "./rational.js";

// The optimum of a JSON problem or program at one point, straight from its matrices in exact arithmetic.
// An expression is a list: its constant, and then a weight for each variable so far.

const constant = (value) => [Rational.of(value)];

function mixed(weights, expressions, offset = 0) {
  const result = constant(offset);
  expressions.forEach((expression, index) => {
    if (weights[index] === 0) return;
    expression.forEach((entry, at) => {
      result[at] = (result[at] ?? ZERO).plus(entry.times(weights[index]));
    });
  });
  return result;
}

const times = (matrix, vector) => matrix.map((row) => mixed(row, vector));

/** A strict row must hold by this much. */
const STRICTLY = 1e-11;

class Case {
  count = 0;
  rows = [];
  strict = [];
  linear = [];
  products = [];

  /** With `slack`, constraints may be broken by that much. */
  constructor(slack) {
    this.slack = slack;
  }

  variable(min, max) {
    const weights = Array.from({ length: this.count++ }, () => ZERO);
    const variable = [Rational.of(min), ...weights, Rational.of(1)];
    if (max !== undefined) this.rows.push(mixed([1], [variable], -max));
    return variable;
  }

  atMost(expression, bound) {
    this.rows.push(mixed([1, -1], [expression, constant(this.slack)], -bound));
  }

  /** A variable that is at least zero and at least each of some expressions. */
  above(expressions) {
    const variable = this.variable(0);
    for (const expression of expressions) this.rows.push(mixed([1, -1], [expression, variable]));
    return variable;
  }

  weigh(weight, vector, norm) {
    const weighted = times(weight, vector);
    const signs = (entry) => [entry, mixed([-1], [entry])];
    if (norm === 2) this.products.push(...vector.map((entry, index) => [entry, weighted[index]]));
    else if (norm === 1) this.linear.push(...weighted.map((entry) => this.above(signs(entry))));
    else this.linear.push(this.above(weighted.flatMap(signs)));
  }

  bound({ min, max, soft, softSquared }, value) {
    const excesses = [mixed([1], [value], -max), mixed([-1], [value], min)];
    if (soft === undefined && softSquared === undefined)
      return excesses.forEach((excess) => this.atMost(excess, 0));
    if (!soft && !softSquared) return;
    const violation = this.above(excesses);
    this.linear.push(mixed([soft ?? 0], [violation]));
    this.products.push([violation, mixed([softSquared ?? 0], [violation])]);
  }

  /** The least cost, which with strict rows is an infimum, and where `first` lies then. */
  solve(first) {
    const indices = Array.from({ length: this.count }, (_, index) => index + 1);
    const weightsOf = (expression) => indices.map((at) => expression[at] ?? ZERO);
    const H = indices.map(() => indices.map(() => ZERO));
    const c = weightsOf(
      mixed(
        this.linear.map(() => 1),
        this.linear,
      ),
    );
    for (const [left, right] of [
      ...this.products,
      ...this.products.map((pair) => pair.toReversed()),
    ]) {
      weightsOf(left).forEach((weight, row) => {
        if (weight.sign === 0) return;
        c[row] = c[row].plus(weight.times(right[0]));
        H[row] = weightsOf(right).map((entry, column) => H[row][column].plus(entry.times(weight)));
      });
    }
    const within = (rows) => {
      const isFixed = (row) => weightsOf(row).every(({ sign }) => sign === 0);
      if (rows.some((row) => isFixed(row) && row[0].sign > 0)) return undefined;
      const varying = rows.filter((row) => !isFixed(row));
      return minimiser({ H, c, A: varying.map(weightsOf), b: varying.map(([at]) => at.times(-1)) });
    };
    const cleared = this.strict.map((row) => mixed([1], [row], STRICTLY));
    if (cleared.length > 0 && !within([...this.rows, ...cleared])) return undefined;
    const z = within([...this.rows, ...this.strict]);
    if (!z) return undefined;
    const valueOf = (expression) => dot(weightsOf(expression), z).plus(expression[0]);
    const terms = [
      ...this.linear.map(valueOf),
      ...this.products.map(([left, right]) => valueOf(left).times(valueOf(right))),
    ];
    return {
      cost: terms.reduce((sum, term) => sum.plus(term), ZERO).toNumber(),
      outputs: first.map((expression) => valueOf(expression).toNumber()),
    };
  }
}

/** Each list that takes one item from each of some lists. */
function choices(lists) {
  return lists.reduce(
    (heads, list) => heads.flatMap((head) => list.map((item) => [...head, item])),
    [[]],
  );
}

/** A problem may have two modes, of which the first has a guard of one row. */
function problemCases(problem, state, outputs, slack) {
  const { states, inputs, modes, horizon, norm } = problem;
  const valuesAt = (step) =>
    choices(
      inputs.map(({ values }, at) =>
        step === 0 && outputs ? [outputs[at]] : (values ?? [undefined]),
      ),
    );
  const steps = Array.from({ length: horizon }, (_, step) => choices([modes, valuesAt(step)]));
  return choices(steps).map((path) => {
    const posed = new Case(slack);
    let x = state.map(constant);
    const plan = path.map(([mode, values]) => {
      const u = inputs.map(({ min, max }, at) =>
        values[at] === undefined ? posed.variable(min, max) : constant(values[at]),
      );
      if (modes.length > 1) {
        const { H, h } = modes[0].guard;
        const height = mixed(H[0], [...x, ...u], -h[0] - (outputs ? 1e-13 : 0));
        if (mode === modes[0]) posed.rows.push(height);
        else posed.strict.push(mixed([-1], [height]));
      }
      posed.weigh(problem.Q, x, norm);
      posed.weigh(problem.R, u, norm);
      x = mode.A.map((row, at) => mixed([...row, ...mode.B[at]], [...x, ...u], mode.f?.[at]));
      states.forEach((signal, at) => posed.bound(signal, x[at]));
      problem.outputs?.forEach((signal, at) => posed.bound(signal, mixed(problem.C[at], x)));
      return u;
    });
    if (problem.P) posed.weigh(problem.P, x, norm);
    problem.terminalSet?.H.forEach((row, at) =>
      posed.atMost(mixed(row, x), problem.terminalSet.h[at]),
    );
    return posed.solve(plan[0]);
  });
}

/** The rows must keep each real variable above −100. */
function programCases({ variables, H, c, F, A, b, B }, point, outputs, slack) {
  const theta = point.map(constant);
  const options = variables.map(({ binary }, at) =>
    outputs ? [outputs[at]] : binary ? [0, 1] : [undefined],
  );
  return choices(options).map((values) => {
    const posed = new Case(slack);
    const z = values.map((value) => (value === undefined ? posed.variable(-100) : constant(value)));
    A.forEach((row, at) =>
      posed.atMost(mixed([...row, ...B[at].map((entry) => -entry)], [...z, ...theta]), b[at]),
    );
    z.forEach((entry, at) => {
      const slope = mixed(
        [...H[at].map((weight) => weight / 2), ...F[at]],
        [...z, ...theta],
        c[at],
      );
      posed.products.push([entry, slope]);
    });
    return posed.solve(z);
  });
}

/** Undefined where nothing is feasible. With `outputs`, the optimum after applying them. */
export function exactOptimum(contents, point, { outputs, slack = 0 } = {}) {
  const cases = (contents.variables ? programCases : problemCases)(contents, point, outputs, slack);
  return cases
    .filter(Boolean)
    .sort((left, right) => left.cost - right.cost)
    .at(0);
}
