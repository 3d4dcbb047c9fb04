// The grid inverter's C in single precision, around three switched phases that are written here.
import { join } from "node:path";
import { compile, loadModel } from "mpc-compile";
import { beforeAll, describe, expect, test } from "vitest";
import { loopsInC } from "../support/nonlinear.js";
import { lacksC, root } from "../support/tools.js";

const [STEPS, CYCLE, LIMIT] = [2000, 200, 25.5];

/** Given: the grid's inductance, its fifth harmonic, the sag's first sample, the frequency, the voltage in the sag, and the references. For each period: the currents. */
const LOOP = `
  const double L2 = given[0], w = 2 * acos(-1) * given[3], h = 1e-4 / 200;
  double i[3] = {0}, v[3], g[3] = {0}, e[3], duty[3] = {0};
  grid_inverter_state state; grid_inverter_init(&state);
  for (int p = 0; p < 3; p++) v[p] = e[p] = 326.6 * cos(-1 - 2 * acos(-1) * p / 3);
  for (int k = 0; k < ${STEPS}; k++) {
    const real measured[] = {(real)i[0], (real)i[1], (real)v[0], (real)v[1], (real)g[0], (real)g[1], (real)e[0], (real)e[1], (real)given[5], (real)given[6]};
    real u[2];
    put(grid_inverter_step(&state, measured, u)); put(g[0]); put(hypot(i[0], (i[0] + 2 * i[1]) / sqrt(3))); put(e[0]);
    const double size = k >= given[2] && k < given[2] + 300 ? 326.6 * given[4] : 326.6;
    for (int n = 0; n < 200; n++) {
      double leg[3];
      for (int p = 0; p < 3; p++) leg[p] = 750 * fmax(0, fmin(n + 1, 100 + 100 * duty[p]) - fmax(n, 100 - 100 * duty[p]));
      for (int p = 0; p < 3; p++) {
        const double angle = w * h * (200 * k + n + 1) - 1 - 2 * acos(-1) * p / 3;
        e[p] = size * (cos(angle) + given[1] * cos(5 * angle));
        if (k > 0) i[p] += h * (leg[p] - (leg[0] + leg[1] + leg[2]) / 3 - 0.1 * i[p] - v[p]) / 3e-3;
        g[p] += h * (v[p] - 0.17 * g[p] - e[p]) / L2;
        v[p] += h * (i[p] - g[p]) / 10e-6;
      }
    }
    const double alpha = (double)u[0], beta = (double)u[1];
    const double phase[] = {alpha, -alpha / 2 + sqrt(0.75) * beta, -alpha / 2 - sqrt(0.75) * beta};
    const double common = (fmax(phase[0], fmax(phase[1], phase[2])) + fmin(phase[0], fmin(phase[1], phase[2]))) / 2;
    for (int p = 0; p < 3; p++) duty[p] = 0.5 + (phase[p] - common) / 750;
  }`;

const meanOf = (values) => values.reduce((sum, value) => sum + value) / values.length;

describe.skipIf(lacksC)("the grid inverter (large)", { tags: ["large"] }, () => {
  let loopOf;
  beforeAll(async () => {
    const automaton = await loadModel(join(root, "models/grid-inverter.ts"));
    const { controller } = await compile(automaton, { number: "f32" });
    loopOf = ({
      L2 = 8e-3,
      fifth = 0,
      sagAt = STEPS,
      hertz = 50,
      level = 0.5,
      wanted = [24, 0],
    }) => {
      const [numbers] = loopsInC(automaton, controller, LOOP, [
        [L2, fifth, sagAt, hertz, level, ...wanted],
      ]);
      const [statuses, grid, own, voltage] = [0, 1, 2, 3].map((column) =>
        Array.from(numbers).filter((_, at) => at % 4 === column),
      );
      const last = grid.slice(-2 * CYCLE);
      const fundamental = Math.hypot(
        ...[Math.cos, Math.sin].map(
          (wave) => 2 * meanOf(last.map((value, at) => value * wave((2 * Math.PI * at) / CYCLE))),
        ),
      );
      const thd =
        100 *
        Math.sqrt(
          Math.max(0, (2 * meanOf(last.map((value) => value ** 2))) / fundamental ** 2 - 1),
        );
      const power = meanOf(last.map((value, at) => value * voltage[STEPS - last.length + at]));
      return { status: Math.max(...statuses), own, fundamental, thd, power };
    };
  });

  test.each([5e-3, 8e-3, 12e-3])(
    "with %d H it starts on a live grid, and its THD is under 1.5 per cent",
    (L2) => {
      const { status, own, fundamental, thd } = loopOf({ L2, fifth: 0.03 });
      expect([status, Math.max(...own) <= LIMIT]).toEqual([0, true]);
      expect(fundamental).toBeCloseTo(24, 1);
      expect(thd).toBeLessThan(1.5);
    },
  );

  test.each([5e-3, 8e-3, 12e-3])("with %d H it keeps its current limit through a sag", (L2) => {
    const { status, own, fundamental } = loopOf({ L2, sagAt: 710 });
    expect(Math.max(...own)).toBeLessThanOrEqual(LIMIT);
    expect([status, fundamental]).toEqual([0, expect.closeTo(24, 1)]);
  });

  test("in a swell it gives up a current that its voltage cannot drive", () => {
    const { own } = loopOf({ sagAt: 710, level: 1.2, wanted: [-19, -19] });
    expect(Math.max(...own.slice(740, 1010))).toBeLessThanOrEqual(LIMIT);
  });

  test("it locks to a grid that is off its frequency", () => {
    expect(loopOf({ hertz: 49 }).power / ((326.6 * 24) / 2)).toBeCloseTo(1, 1);
  });
});
