// Random linear plants as JSON problems, and closed loops around them that use nothing of the compiler's.
import { createEvaluator } from "../../runtime/index.js";

export const FORMATS = ["f64", "f32", "fixed"];

export const dot = (row, vector) => row.reduce((sum, entry, at) => sum + entry * vector[at], 0);
export const diagonal = (entries) =>
  entries.map((entry, row) => entries.map((_, column) => (row === column ? entry : 0)));

export function advance({ modes: [{ A, B }] }, state, input) {
  return A.map((row, index) => dot(row, state) + dot(B[index], input));
}

/** A and B in discrete time, for signals that all span about ±1. */
const PLANTS = {
  lag: ({ real }) => ({ A: [[real(0.5, 0.98)]], B: [[real(0.05, 0.5)]] }),
  integrator: ({ real }) => ({ A: [[1]], B: [[real(0.02, 0.5)]] }),
  oscillator({ real }) {
    const [radius, angle] = [real(0.85, 0.99), real(0.1, 0.8)];
    const [cosine, sine] = [radius * Math.cos(angle), radius * Math.sin(angle)];
    return {
      A: [
        [cosine, sine],
        [-sine, cosine],
      ],
      B: [[real(0, 0.05)], [real(0.05, 0.4)]],
    };
  },
  servo({ real }) {
    const [period, gain] = [real(0.05, 0.5), real(0.1, 0.4)];
    return {
      A: [
        [1, period],
        [0, real(0.7, 0.97)],
      ],
      B: [[(period * gain) / 2], [gain]],
    };
  },
  doubleIntegrator({ real, pick }) {
    const [period, gain] = [real(0.1, 1), real(0.05, 0.4)];
    return {
      A: [
        [1, period],
        [0, 1],
      ],
      B: [[pick([0, (period * gain) / 2])], [gain]],
    };
  },
  tanks({ real }) {
    const flow = real(0.02, 0.1);
    return {
      A: [
        [1 - flow - real(0, 0.05), flow],
        [flow, 1 - flow - real(0.01, 0.05)],
      ],
      B: [
        [real(0.1, 0.3), 0],
        [real(0, 0.05), real(0.1, 0.3)],
      ],
    };
  },
  laggingServo({ real }) {
    const lag = real(0.3, 0.7);
    return {
      A: [
        [1, real(0.1, 0.3), 0],
        [0, real(0.7, 0.95), real(0.1, 0.3)],
        [0, 0, lag],
      ],
      B: [[0], [0], [0.8 * (1 - lag)]],
    };
  },
};

/** A stable or integrating plant with a regulator's cost, in units that lie far apart. */
export function regulatedPlant(random, kinds = Object.keys(PLANTS)) {
  const kind = random.pick(kinds);
  const { A, B } = PLANTS[kind](random);
  const unit = () => random.pick([0.01, 1, 1, 5, 300]);
  const [states, inputs] = [A.map(unit), B[0].map(unit)];
  const signals = (prefix, limits) =>
    limits.map((limit, index) => ({ name: `${prefix}${index + 1}`, min: -limit, max: limit }));
  const inUnits = (rows, columns) =>
    rows.map((row, index) => row.map((entry, column) => (entry * states[index]) / columns[column]));
  const effort = random.pick([0.01, 0.1, 1]);
  return {
    format: "mpc-compile/problem@1",
    name: kind,
    states: signals("x", states),
    inputs: signals("u", inputs),
    modes: [{ A: inUnits(A, states), B: inUnits(B, inputs) }],
    horizon: random.integer(2, A.length === 3 || inputs.length > 1 ? 3 : 6),
    norm: 2,
    Q: diagonal(states.map((limit) => limit ** -2)),
    R: diagonal(inputs.map((limit) => effort * limit ** -2)),
    P: "lqr",
  };
}

/** Each sample of a table's loop from a start. `disturb` gives what is added to the next state. */
export function tableLoop(
  problem,
  controller,
  start,
  steps,
  disturb = (state) => state.map(() => 0),
) {
  const evaluate = createEvaluator(controller);
  const samples = [];
  for (let state = start; samples.length < steps;) {
    const input = [];
    samples.push({ state, input, status: evaluate(state, input) });
    const next = advance(problem, state, input);
    const added = disturb(next);
    state = next.map((value, index) => value + added[index]);
  }
  return samples;
}

/** The most by which some values pass their limits, in half ranges. */
export function excessOver(signals, values) {
  return Math.max(
    ...signals.map(
      ({ min, max }, at) => (2 * Math.max(min - values[at], values[at] - max)) / (max - min),
    ),
  );
}

/** Disturbances at the corners of their box: at random, outwards, or fixed for a while. */
export function extremeDisturbances(random, bounds) {
  const corner = () => bounds.map((bound) => random.pick([bound, -bound]));
  let held = corner();
  return random.pick([
    corner,
    (next) => bounds.map((bound, index) => (next[index] < 0 ? -bound : bound)),
    () => (random.chance(0.05) ? (held = corner()) : held),
  ]);
}
