// Random problems of the kinds that go wrong in the field. Each has `contents` to compile, the `plain`
// problem that it stands for, the `units` between the two, and `points` of the plain one.

const diagonal = (entries) =>
  entries.map((entry, row) => entries.map((_, column) => (row === column ? entry : 0)));
const short = (value, digits = 3) => Number(value.toPrecision(digits));
const power = (random, least, most) => Number(`1e${random.integer(least, most)}`);
const ranged = (prefix, limits) =>
  limits.map(([min, max], index) => ({ name: `${prefix}${index}`, min, max }));
const asProblem = (keys) => ({ format: "mpc-compile/problem@1", name: "case", ...keys });

/** A chain of integrators, an oscillator, or any plant with short decimals. */
function plantOf(random, stateCount, inputCount) {
  const period = random.pick([0.1, 0.2, 0.5, 1]);
  const entry = () => random.integer(-10, 10) / 10;
  const chain = (row, column) => [1, period, short(period ** 2 / 2), 0][column - row] ?? 0;
  const isChain = random.chance(0.6);
  const growth = random.pick([1, 1, 0.9, 1.1]);
  const A = random.list(stateCount, (row) =>
    random.list(stateCount, (column) =>
      isChain ? (row === column ? growth : chain(row, column)) : entry(),
    ),
  );
  const B = random.list(stateCount, (row) =>
    random.list(inputCount, (column) =>
      isChain && column === 0 ? chain(row, stateCount) : entry(),
    ),
  );
  return { A, B };
}

/** Points at every scale from the whole range down to where a controller works, half of them round. */
function spreadPoints(random, signals, count, smallest) {
  return random.list(count, () => {
    const share = smallest ** random.real(0, 1);
    const digits = random.pick([1, 2, 6, 6]);
    return signals.map(({ min, max }) =>
      Math.min(max, Math.max(min, short(share * random.real(min, max), digits))),
    );
  });
}

/** The origin, corners, and points of a grid. */
function gridPoints(random, signals, count) {
  const corner = () => signals.map(({ min, max }) => random.pick([min, max]));
  const onGrid = (parts) =>
    signals.map(({ min, max }) => random.integer(min * parts, max * parts) / parts);
  return [
    signals.map(() => 0),
    corner(),
    corner(),
    ...random.list(count, () => onGrid(random.pick([1, 1, 2, 4]))),
  ];
}

export function heavyWeights(random) {
  const [stateCount, inputCount] = [random.pick([2, 2, 3]), random.pick([1, 1, 1, 2])];
  const width = random.pick([1, 1, 10, 100, 1000]);
  const states = ranged(
    "x",
    random.list(stateCount, () => [-5 * width, 5 * width]),
  ).map((state) => (random.chance(0.6) ? { ...state, soft: 0 } : state));
  const row = () =>
    random.chance(0.6)
      ? random.list(stateCount, () => 0).with(random.integer(0, stateCount - 1), 1)
      : random.list(stateCount, () => random.integer(-4, 4) / 2);
  const hasSoft = random.chance(0.75);
  const softness = random.pick([
    ["softSquared"],
    ["softSquared"],
    ["soft"],
    ["soft", "softSquared"],
  ]);
  const heavy = Object.fromEntries(softness.map((key) => [key, power(random, 0, 9)]));
  const [terminal, direction] = [power(random, 0, 10), row()];
  const P = random.chance(0.7)
    ? diagonal(random.list(stateCount, () => terminal))
    : direction.map((left) => direction.map((right) => terminal * left * right));
  const plain = asProblem({
    states,
    inputs: ranged(
      "u",
      random.list(inputCount, () => [-1, random.pick([1, 1, 0.5])]),
    ),
    modes: [plantOf(random, stateCount, inputCount)],
    horizon: random.integer(2, stateCount + inputCount > 3 ? 3 : 6),
    norm: 2,
    Q: diagonal(random.list(stateCount, () => random.pick([0, 0.1, 1, 1, 10]))),
    R: diagonal(random.list(inputCount, () => random.pick([0.01, 0.1, 1]))),
    ...((!hasSoft || random.chance(0.3)) && { P }),
    ...(hasSoft && { outputs: [{ name: "y", min: -1, max: 1, ...heavy }], C: [row()] }),
  });
  return {
    plain,
    contents: plain,
    isUnique: true,
    points: spreadPoints(random, states, 16, 0.05 / width),
  };
}

/** A bare program with whole or halved numbers, which may have binaries and a big M. */
function plainProgram(random) {
  const [parameterCount, realCount] = [random.integer(1, 2), random.integer(1, 3)];
  const count = realCount + random.pick([0, 0, 1, 2]);
  const entry = () => random.integer(-4, 4) / 2;
  const factors = random.list(random.pick([0, 1, count + 1]), () => random.list(count, entry));
  const axis = (at, weight) => random.list(count, () => 0).with(at, weight);
  const fixed = random.list(parameterCount, () => 0);
  const rows = [
    ...random.list(realCount, (at) => ({ a: axis(at, 1), b: random.integer(1, 3), B: fixed })),
    ...random.list(realCount, (at) => ({ a: axis(at, -1), b: random.integer(0, 2), B: fixed })),
    ...random.list(random.integer(1, 3), () => ({
      a: random.list(count, entry),
      b: random.integer(0, 3),
      B: random.list(parameterCount, entry),
    })),
  ];
  if (count > realCount && random.chance(0.5))
    rows.push({ a: axis(0, 1).with(realCount, -power(random, 1, 4)), b: 0, B: fixed });
  return {
    format: "mpc-compile/program@1",
    name: "case",
    parameters: ranged(
      "p",
      random.list(parameterCount, () => [random.pick([0, -2]), random.integer(1, 4)]),
    ),
    variables: random.list(count, (at) => ({ name: `z${at}`, binary: at >= realCount })),
    H: random.list(count, (row) =>
      random.list(count, (column) =>
        factors.reduce((sum, factor) => sum + factor[row] * factor[column], 0),
      ),
    ),
    c: random.list(count, entry),
    F: random.list(count, () => (factors.length > 0 ? random.list(parameterCount, entry) : fixed)),
    A: rows.map(({ a }) => a),
    b: rows.map(({ b }) => b),
    B: rows.map(({ B }) => B),
  };
}

export function scaledProgram(random) {
  const plain = plainProgram(random);
  const unit = () => (random.chance(0.3) ? 1 : power(random, -6, 6));
  const [ofParameter, ofRow, ofCost] = [plain.parameters.map(unit), plain.A.map(unit), unit()];
  const ofVariable = plain.variables.map(({ binary }) => (binary ? 1 : unit()));
  const per = (row, units, factor) => row.map((entry, at) => (factor * entry) / units[at]);
  const contents = {
    ...plain,
    parameters: plain.parameters.map(({ name, min, max }, at) => ({
      name,
      min: min * ofParameter[at],
      max: max * ofParameter[at],
    })),
    H: plain.H.map((row, at) => per(row, ofVariable, ofCost / ofVariable[at])),
    F: plain.F.map((row, at) => per(row, ofParameter, ofCost / ofVariable[at])),
    c: per(plain.c, ofVariable, ofCost),
    A: plain.A.map((row, at) => per(row, ofVariable, ofRow[at])),
    b: plain.b.map((bound, at) => bound * ofRow[at]),
    B: plain.B.map((row, at) => per(row, ofParameter, ofRow[at])),
  };
  const points = [
    ...gridPoints(random, plain.parameters, 12),
    ...spreadPoints(random, plain.parameters, 8, 0.5),
  ];
  return { plain, contents, units: { parameters: ofParameter, outputs: ofVariable }, points };
}

/** Whole and halved numbers put many states exactly on edges, corners and thresholds. */
export function integerData(random) {
  const stateCount = random.pick([1, 2, 2, 2, 3]);
  const entry = () => random.pick([-1, -0.5, 0, 0, 0.5, 1, 1]);
  const mode = () => ({
    A: random.list(stateCount, () => random.list(stateCount, entry)),
    B: random.list(stateCount, () => [entry()]),
    f: random.list(stateCount, () => random.pick([0, 0, 0, 0.5])),
  });
  const [isFinite, isHybrid] = [random.chance(0.4), random.chance(0.4)];
  const guard = { H: [random.list(stateCount + 1, entry).with(0, 1)], h: [random.pick([0, 0, 1])] };
  const states = ranged(
    "x",
    random.list(stateCount, () => [-random.integer(0, 2), random.integer(1, 4)]),
  );
  const identity = diagonal(states.map(() => 1));
  const plain = asProblem({
    states,
    inputs: isFinite
      ? [
          {
            name: "u",
            values: random.pick([
              [-1, 0],
              [-1, 0, 1],
              [0, 1],
            ]),
          },
        ]
      : ranged("u", [[random.pick([0, -1, -1]), 1]]),
    modes: isHybrid ? [{ ...mode(), guard }, mode()] : [mode()],
    horizon: random.integer(1, isHybrid || stateCount > 2 ? 2 : 3),
    norm: random.pick([2, 2, 1, "inf"]),
    Q: identity,
    R: [[random.pick([0.5, 1])]],
    ...(random.chance(0.5) && { P: identity }),
    ...(random.chance(0.3) && {
      terminalSet: { H: [identity[0], identity[0].map((one) => -one)], h: [1, 0.5] },
    }),
  });
  return { plain, contents: plain, points: gridPoints(random, states, 24) };
}

/** A plant whose terminal set and cost keep its loop feasible, and whose loop rides its constraints. */
export function stabilisedLoop(random) {
  const stateCount = random.pick([2, 2, 2, 3]);
  const limit = () => random.pick([0.1, 0.9, 1, 3, 5]);
  const identity = diagonal(random.list(stateCount, () => 1));
  const toOrigin = {
    norm: random.pick([1, "inf", 2]),
    horizon: random.integer(stateCount + 1, 5),
    terminalSet: {
      H: [...identity, ...diagonal(identity.map(() => -1))],
      h: random.list(2 * stateCount, () => 0),
    },
  };
  const toRegulator = {
    norm: 2,
    horizon: random.integer(2, stateCount > 2 ? 4 : 12),
    P: "lqr",
    terminalSet: "lqr",
  };
  const soft = { name: "y", min: -0.5, max: 0.5, softSquared: power(random, 2, 9) };
  const endsAtOrigin = stateCount === 2 && random.chance(0.25);
  return asProblem({
    states: ranged(
      "x",
      random.list(stateCount, () => [-limit(), limit()]),
    ),
    inputs: ranged("u", [[-random.pick([1, 0.3]), random.pick([1, 0.7])]]),
    modes: [plantOf(random, stateCount, 1)],
    Q: diagonal(random.list(stateCount, () => random.pick([0.1, 1, 10, 100]))),
    R: [[random.pick([0.01, 0.1, 1])]],
    ...(endsAtOrigin ? toOrigin : toRegulator),
    ...(!endsAtOrigin && random.chance(0.3) && { outputs: [soft], C: [random.pick(identity)] }),
  });
}

/** The same weights where a switched input makes quadratic costs compete. */
export function heavySwitched(random) {
  const width = random.pick([1, 1, 10, 100]);
  const states = ranged(
    "x",
    random.list(2, () => [-5 * width, 5 * width]),
  ).map((state) => ({ ...state, soft: 0 }));
  const plain = asProblem({
    states,
    inputs: [...ranged("u", [[-1, 1]]), { name: "on", values: [0, 1] }],
    modes: [plantOf(random, 2, 2)],
    horizon: random.integer(1, 2),
    norm: 2,
    Q: diagonal([1, random.pick([0.1, 1])]),
    R: diagonal([random.pick([0.1, 1]), 0.37]),
    outputs: [{ name: "y", min: -1, max: 1, softSquared: power(random, 0, 9) }],
    C: [
      random.pick([
        [1, 0],
        [0, 1],
        [1, 0.5],
      ]),
    ],
  });
  return {
    plain,
    contents: plain,
    isUnique: true,
    points: spreadPoints(random, states, 16, 0.05 / width),
  };
}

/** The same with a second input that may be free of cost, and often a narrow terminal set. */
function withTies(random, problem) {
  const plain = structuredClone(problem);
  if (!plain.inputs[0].values && random.chance(0.5)) {
    plain.inputs.push({ name: "w", min: -1, max: 1 });
    for (const { B, guard } of plain.modes) {
      for (const row of B) row.push(random.pick([0, 1, 0.5, -1, row[0]]));
      guard?.H[0].push(random.pick([0, 0, 0.5]));
    }
    plain.R = diagonal([plain.R[0][0], random.pick([0, 0, 1])]);
    plain.horizon = Math.min(plain.horizon, 2);
  }
  if (random.chance(0.3)) {
    const H = [1, -1].flatMap((sign) => diagonal(plain.states.map(() => sign)));
    plain.terminalSet = { H, h: H.map(() => 0.001) };
  }
  if (plain.P && random.chance(0.5)) plain.P = diagonal(plain.states.map(() => 0));
  return plain;
}

/** In other units, what is exact in whole numbers is off by rounding: ties, zero multipliers and steps onto a threshold. */
export function scaledIntegerData(random) {
  const plain = withTies(random, integerData(random).plain);
  const { states, inputs, modes, norm, Q, R, P, terminalSet } = plain;
  const ofState = states.map(() => power(random, -5, 5));
  const ofInput = inputs.map(({ values }) => (values ? 1 : power(random, -5, 5)));
  const signalsIn = (signals, units) =>
    signals.map((signal, at) =>
      signal.values
        ? signal
        : { ...signal, min: signal.min * units[at], max: signal.max * units[at] },
    );
  const matrixIn = (matrix, from, to = []) =>
    matrix.map((row, at) => row.map((entry, column) => (entry * (to[at] ?? 1)) / from[column]));
  const weightIn = (matrix, units) =>
    matrixIn(matrix, units, norm === 2 ? units.map((unit) => 1 / unit) : []);
  const contents = {
    ...plain,
    states: signalsIn(states, ofState),
    inputs: signalsIn(inputs, ofInput),
    modes: modes.map(({ A, B, f, guard }) => ({
      A: matrixIn(A, ofState, ofState),
      B: matrixIn(B, ofInput, ofState),
      f: f.map((entry, at) => entry * ofState[at]),
      ...(guard && { guard: { ...guard, H: matrixIn(guard.H, [...ofState, ...ofInput]) } }),
    })),
    Q: weightIn(Q, ofState),
    R: weightIn(R, ofInput),
    ...(P && { P: weightIn(P, ofState) }),
    ...(terminalSet && { terminalSet: { ...terminalSet, H: matrixIn(terminalSet.H, ofState) } }),
  };
  const points = random.list(8, () =>
    states.map(({ min, max }) => short(random.real(min, max), 6)),
  );
  return { plain, contents, units: { parameters: ofState, outputs: ofInput }, points };
}
