// The boost converter's C in single precision, around a switched circuit that is written here.
import { join } from "node:path";
import { compile, loadModel } from "mpc-compile";
import { beforeAll, describe, expect, test } from "vitest";
import { loopsInC } from "../support/nonlinear.js";
import { lacks, lacksC, root, run, scratch } from "../support/tools.js";

const FILE = join(root, "models/boost-converter.ts");
const [STEP_AT, STEPS, PERIOD_MS] = [600, 1600, 0.05];

/** Given: the input, the load before and after the step, and factors on L and C. For each period: the mean output, the peak current and the status. */
const LOOP = `
  const double vs = given[0], L = 2e-3 * given[3], C = 100e-6 * given[4], h = 50e-6 / 400;
  double i = 0, v = vs, d = 0; unsigned seed = 1;
  boost_converter_state state; boost_converter_init(&state);
  for (int k = 0; k < ${STEPS}; k++) {
    const double R = given[k < ${STEP_AT} ? 1 : 2];
    double noise[2] = {-6, -6}, mean = 0, peak = 0;
    for (int n = 0; n < 24; n++) { seed = seed * 1664525u + 1013904223u; noise[n % 2] += seed / 4294967296.0; }
    const real measured[] = {(real)(i + 0.01 * noise[0]), (real)((v + 0.1 * i) * R / (R + 0.1) + 0.02 * noise[1]), (real)vs};
    real next;
    const int status = boost_converter_step(&state, measured, &next);
    for (int n = 0; n < 400; n++) {
      const double on = fmax(0, fmin(n + 1, 200 + 200 * d) - fmax(n, 200 - 200 * d));
      const double vo = (v + 0.1 * (1 - on) * i) * R / (R + 0.1), before = i;
      i = fmax(0, i + h * (vs - 0.5 * i - (1 - on) * vo) / L);
      v += h * ((1 - on) * (i + before) / 2 - vo / R) / C;
      mean += vo / 400; peak = fmax(peak, i);
    }
    d = (double)next;
    put(mean); put(peak); put(status);
  }`;

describe.skipIf(lacksC)("the boost converter (large)", { tags: ["large"] }, () => {
  let loopOf;
  beforeAll(async () => {
    const automaton = await loadModel(FILE);
    const { controller } = await compile(automaton, { number: "f32" });
    loopOf = (vs, before, later, L = 1, C = 1) => {
      const [numbers] = loopsInC(automaton, controller, LOOP, [[vs, before, later, L, C]]);
      const [output, peaks, statuses] = [0, 1, 2].map((column) =>
        Array.from(numbers).filter((_, at) => at % 3 === column),
      );
      const settling = (from, to) =>
        PERIOD_MS * (1 + output.slice(from, to).findLastIndex((vo) => Math.abs(vo - 50) > 0.25));
      return {
        start: settling(0, STEP_AT),
        step: settling(STEP_AT),
        peak: Math.max(...peaks),
        status: Math.max(...statuses),
      };
    };
  });

  test("starts in 3.8 ms, takes the load step in 1.5 ms, and stays under 2.6 A", () => {
    const { start, step, peak, status } = loopOf(20, 200, 100);
    expect(start).toBeLessThanOrEqual(3.8);
    expect(step).toBeLessThanOrEqual(1.5);
    expect(peak).toBeLessThan(2.6);
    expect(status).toBe(0);
  });

  test.each([15, 20, 25].flatMap((vs) => [100, 500, 1500, 5000].map((load) => [vs, load])))(
    "regulates within 0.5 per cent at %d V and %d Ω",
    (vs, load) => {
      const { start, step, peak } = loopOf(vs, load, load);
      expect([start < 25, step, peak < 2.6]).toEqual([true, 0, true]);
    },
  );

  test("returns from an overload", () => {
    const { step, peak } = loopOf(20, 30, 200);
    expect(step).toBeLessThan(5);
    expect(peak).toBeLessThan(2.6);
  });

  test.each([15, 25].flatMap((vs) => [0.8, 1.2].flatMap((L) => [0.8, 1.2].map((C) => [vs, L, C]))))(
    "is stable at %d V with L times %d and C times %d",
    (vs, L, C) => {
      for (const load of [100, 5000]) expect(loopOf(vs, 200, load, L, C).step).toBeLessThan(25);
    },
  );
});

test.skipIf(lacks("cc", "ngspice"))(
  "init brings the netlist, and ngspice gives the loop of the compiler's own simulator (large)",
  { tags: ["large"] },
  () => {
    const folder = scratch();
    run(folder, "init", "--from", "boost-converter");
    expect(run(folder, "model.ts", "--number", "fixed", "--out", "out").status).toBe(0);
    const [own, spice] = [[], ["--ngspice"]].map(
      (flags) =>
        JSON.parse(
          run(
            folder,
            "simulate",
            "model.ts",
            "--out",
            "out",
            "--start",
            "vC=20",
            "--steps",
            "100",
            "--json",
            ...flags,
          ).stdout,
        ).metrics,
    );
    expect(spice["peak.iL"]).not.toBe(own["peak.iL"]);
    expect(spice["peak.iL"]).toBeCloseTo(own["peak.iL"], 1);
    expect(spice["peak.vC"]).toBeCloseTo(50, 0);
  },
);
