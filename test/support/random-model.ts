import { defineModel } from "mpc-compile";

/**
 * A random hybrid plant, twice: as a model, and as plain JavaScript functions that evaluate it
 * directly. Half of the plants have round coefficients, which makes them degenerate.
 */
export function randomPlant(dice, { control = false, round = false } = {}) {
  const isRound = dice.chance(0.5) || round;
  const number = (size = 1) =>
    isRound ? (size * dice.integer(-2, 2)) / 2 : dice.real(-size, size);
  const finiteDomain = () =>
    dice.pick([{ boolean: true }, { values: [-1, 0, 1] }, { values: [2, 0.5] }]);
  const named = (prefix) => (domain, index) => ({ name: prefix + index, domain });
  const states = [
    ...dice.list(dice.integer(1, control ? 2 : 3), () => ({
      range: dice.pick([
        [-2, 2],
        [-1, 3],
        [0, 2],
      ]),
    })),
    ...dice.list(dice.chance(0.35) ? 1 : 0, finiteDomain),
  ].map(named("x"));
  const inputs = [
    ...dice.list(dice.pick([0, 1, 1, 1, 2]), () => ({
      range: dice.pick([
        [-1, 1],
        [0, 1],
      ]),
    })),
  ];
  if (inputs.length === 0 || dice.chance(0.25)) inputs.push(finiteDomain());
  const signals = [...states, ...inputs.map(named("u"))];

  // An expression is { build(m, handles), at(values) }.
  const signal = (index) => ({
    build: (_, handles) => handles[index],
    at: (values) => values[index],
  });
  const constant = (value) => ({ build: () => value, at: () => value });
  const compose = (parts, build, at) => ({
    build: (m, handles) => build(m, ...parts.map((part) => part.build(m, handles))),
    at: (values) => at(...parts.map((part) => part.at(values))),
  });
  const combination = (parts) => {
    const weights = parts.map(() => number());
    const offset = number(0.5);
    return compose(
      parts,
      (m, ...terms) => m.real`dot(${weights}, ${terms}) + ${offset}`,
      (...terms) => terms.reduce((sum, term, index) => sum + weights[index] * term, offset),
    );
  };
  const pool = signals.map((_, index) => signal(index));
  const linear = (from = pool) => combination(dice.list(dice.integer(1, 3), () => dice.pick(from)));
  const event = () =>
    dice.pick([
      () =>
        compose(
          [linear()],
          (m, a) => m.condition`${a} <= 0`,
          (a) => a <= 0,
        ),
      () =>
        compose(
          [linear()],
          (m, a) => m.condition`${a} < 0`,
          (a) => a < 0,
        ),
      () =>
        compose(
          [dice.pick(pool), constant(number())],
          (m, a, b) => m.condition`${a} > ${b}`,
          (a, b) => a > b,
        ),
    ])();
  const condition = () =>
    dice.pick([
      event,
      event,
      () =>
        compose(
          [event(), event()],
          (m, a, b) => m.condition`${a} and not ${b}`,
          (a, b) => a && !b,
        ),
      () =>
        compose(
          [event(), event()],
          (m, a, b) => m.condition`${a} -> ${b}`,
          (a, b) => !a || b,
        ),
      () =>
        compose(
          [event(), event()],
          (m, a, b) => m.condition`${a} <-> ${b}`,
          (a, b) => a === b,
        ),
    ])();
  const choice = (test, yes, no) =>
    compose(
      [test, yes, no],
      (m, c, a, b) => m.real`if ${c} then ${a} else ${b}`,
      (c, a, b) => (c ? a : b),
    );
  const finite = pool.filter((_, index) => !signals[index].domain.range);
  const nonlinear = () =>
    dice.pick([
      () => choice(condition(), linear(), linear()),
      () => choice(condition(), linear(), linear()),
      () => compose([linear()], (m, a) => m.real`abs(${a})`, Math.abs),
      () => compose([linear(), linear()], (m, a, b) => m.real`min(${a}, ${b})`, Math.min),
      () =>
        compose(
          [linear()],
          (m, a) => m.real`clamp(${a}, -0.5, 1)`,
          (a) => Math.min(1, Math.max(-0.5, a)),
        ),
      () =>
        compose(
          [dice.pick([...finite, constant(2)]), linear()],
          (m, a, b) => m.real`${a} * ${b}`,
          (a, b) => a * b,
        ),
    ])();

  // Each new expression may use the earlier ones, so thresholds come to depend on earlier modes.
  for (let count = dice.integer(1, control ? 2 : 4); count > 0; count--) pool.push(nonlinear());
  const updates = states.map(({ domain }, index) => {
    if (domain.range)
      return combination([pool[index], pool[states.length], pool.at(-1), dice.pick(pool)]);
    const values = domain.values ?? [0, 1];
    return choice(condition(), constant(values[0]), dice.pick([pool[index], constant(values[1])]));
  });
  const output = linear();
  const limit = (from) =>
    compose(
      [linear(from)],
      (m, a) => m.condition`abs(${a}) <= 1.5`,
      (a) => Math.abs(a) <= 1.5,
    );
  const constraints = dice.list(dice.integer(0, 2), () =>
    dice.chance(0.25) ? condition() : limit(pool),
  );
  const ofState = pool.slice(0, states.length);
  const costTerms = dice.list(dice.integer(1, 3), () => linear());
  const usesMaximum = dice.chance(0.5);
  const terminal = {
    set: dice.chance(0.3) && limit(ofState),
    cost: dice.chance(0.6) && linear(ofState),
  };
  const horizon = dice.integer(1, 3);
  const decay = dice.pick([1, 0.5]);

  const model = defineModel((m) => {
    const handles = signals.map(({ name, domain }, index) =>
      (index < states.length ? m.state : m.input)(name, domain),
    );
    const built = (expression) => expression.build(m, handles);
    m.next`${handles.slice(0, states.length)} = ${updates.map(built)}`;
    m.output`y = ${built(output)}`;
    for (const constraint of constraints) m.constrain`${built(constraint)}`;
    if (!control) return;
    m.horizon(horizon);
    const errors = costTerms.map(built);
    m.minimize`${(step) => decay ** step} * ${usesMaximum ? m.real`normInf(${errors})` : m.real`norm1(${errors})`}`;
    if (terminal.set) m.terminalSet`${built(terminal.set)}`;
    if (terminal.cost) m.terminalCost`abs(${built(terminal.cost)})`;
  });

  return {
    model,
    randomValues: () =>
      signals.map(({ domain }) =>
        domain.range ? dice.real(...domain.range) : dice.pick(domain.values ?? [0, 1]),
      ),
    step: (values) => ({
      isAdmissible: constraints.every((constraint) => constraint.at(values)),
      next: updates.map((update) => update.at(values)),
      output: output.at(values),
    }),
  };
}

/** A random linear plant with the degeneracies of real ones, in units up to eight decades apart. */
export function randomLinearProblem(dice) {
  const stateCount = dice.integer(1, 3);
  const inputCount = dice.integer(1, 2);
  const isRound = dice.chance(0.5);
  const entry = () => (isRound ? dice.integer(-2, 2) / 2 : dice.real());
  const matrix = (rows, columns) => dice.list(rows, () => dice.list(columns, entry));
  const A = matrix(stateCount, stateCount);
  const areInputsAlike = dice.chance(0.3);
  const B = matrix(stateCount, inputCount).map((row) =>
    areInputsAlike ? row.map(() => row[0]) : row,
  );
  const unit = () => 10 ** dice.pick([0, 0, -4, -2, 2, 4]);
  const [stateUnits, inputUnits] = [dice.list(stateCount, unit), dice.list(inputCount, unit)];
  const [q, r, p] = [dice.pick([1, 10]), dice.pick([0, 0.1, 1]), dice.pick([0, 1])];
  const costUnit = unit();
  const horizon = dice.integer(1, stateCount === 3 ? 2 : 4);
  const [usesMaximum, endsAtOrigin, isSoft] = [
    dice.chance(0.5),
    dice.chance(0.2),
    dice.chance(0.2),
  ];

  return defineModel((m) => {
    const states = stateUnits.map((size, index) =>
      m.state(`x${index}`, { range: [-3 * size, 3 * size] }),
    );
    const inputs = inputUnits.map((size, index) => m.input(`u${index}`, { range: [-size, size] }));
    const x = states.map((state, index) => m.real`${state} / ${stateUnits[index]}`);
    const u = inputs.map((input, index) => m.real`${input} / ${inputUnits[index]}`);
    const next = m.vector`${A} * ${x} + ${B} * ${u}`;
    states.forEach((state, index) => m.next`${state} = ${stateUnits[index]} * ${next[index]}`);
    const norm = (vector) => (usesMaximum ? m.real`normInf(${vector})` : m.real`norm1(${vector})`);
    m.horizon(horizon);
    m.minimize`${costUnit} * (${q} * ${norm(x)} + ${r} * ${norm(u)})`;
    m.terminalCost`${costUnit * p} * ${norm(x)}`;
    if (isSoft) m.minimize`${100 * costUnit} * violation(-2 <= ${next} <= 2)`;
    else m.constrain`-2 <= ${next} <= 2 and normInf(${next}) <= 2`;
    if (endsAtOrigin) m.terminalSet`${x} == 0`;
  });
}
