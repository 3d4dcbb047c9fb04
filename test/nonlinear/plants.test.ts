// The emitted C around plants that are written here, apart from their models.
import { join } from "node:path";
import { compile, loadModel } from "mpc-compile";
import { expect, test } from "vitest";
import { OnlineController } from "../../compiler/online/online-controller.js";
import { codeIn } from "../docs/pages.js";
import { integrated, loopsInC } from "../support/nonlinear.js";
import { dice } from "../support/property.js";
import { modelFile } from "../support/shipped.js";
import { LARGE } from "../support/sizes.js";
import { automatonOf, lacksC, lacksShared, scratch, shared } from "../support/tools.js";

const sharedPlant = (name) => loadModel(join(shared, `cases/plants/${name}.ts`));

/** The tyres saturate at the friction of a dry road. */
const CAR = `
  double front = 8800 * tanh(38000 * (steer - atan((x[0] + 1.2 * x[1]) / vx)) / 8800);
  double rear = 6600 * tanh(66000 * atan((1.6 * x[1] - x[0]) / vx) / 6600);
  double rates[4] = {(front + rear) / 1575 - vx * x[1], (1.2 * front - 1.6 * rear) / 2875, x[0] + vx * sin(x[3]), x[1] - vx * bend};`;

function carRates(vx, steer, bend) {
  return (x) => {
    const front = 8800 * Math.tanh((38000 * (steer - Math.atan((x[0] + 1.2 * x[1]) / vx))) / 8800);
    const rear = 6600 * Math.tanh((66000 * Math.atan((1.6 * x[1] - x[0]) / vx)) / 6600);
    return [
      (front + rear) / 1575 - vx * x[1],
      (1.2 * front - 1.6 * rear) / 2875,
      x[0] + vx * Math.sin(x[3]),
      x[1] - vx * bend,
    ];
  };
}

test.skipIf(lacksC || lacksShared).each(["table", "solver"])(
  "the lane keeper as a %s costs what adaptive MPC does",
  LARGE,
  async (form) => {
    const automaton = await sharedPlant("lane-keeping");
    const { controller, summary } = await compile(automaton, { form });
    expect(summary.tableBytes).toBeLessThan(32_000);
    // A constant speed, or one that rises through the whole range. The bends take 3 m/s² at their tightest.
    const speeds = [10, 12, 15.5, 20, 24, 28, 32.5, 35]
      .map((speed) => [speed, 0])
      .concat([[10, 25 / 200]]);
    const body = `
    double x[4] = {0, 0, 0.3, 0}, steer = 0, cost = 0;
    for (int k = 0; k < 200; k++) {
      double vx = given[0] + given[1] * k, tightest = fmin(0.02, 3 / (vx * vx)), bend = tightest * sin(k / 15.0);
      real parameters[16] = {x[0], x[1], x[2], x[3], steer}, answer[1];
      for (int ahead = 0; ahead < 10; ahead++) parameters[5 + ahead] = tightest * sin((k + ahead) / 15.0);
      parameters[15] = vx;
      (void)lane_keeping_eval(parameters, answer);
      cost += 100 * pow(answer[0] - steer, 2);
      steer = answer[0];
      for (int part = 0; part < 2000; part++) { ${CAR} for (int at = 0; at < 4; at++) x[at] += 5e-5 * rates[at]; }
      cost += x[2] * x[2];
    }
    put(cost);`;
    const costs = loopsInC(automaton, controller, body, speeds);
    speeds.forEach(([first, rise], at) => {
      const online = new OnlineController(automaton);
      let [x, steer, cost] = [[0, 0, 0.3, 0], 0, 0];
      for (let k = 0; k < 200; k++) {
        const [vx, answer] = [first + rise * k, []];
        const bends = Array.from(
          { length: 10 },
          (_, ahead) => Math.min(0.02, 3 / vx ** 2) * Math.sin((k + ahead) / 15),
        );
        online.evaluate([...x, steer, ...bends, vx], answer);
        x = integrated(carRates(vx, answer[0], bends[0]), x, 0.1, 10);
        cost += x[2] ** 2 + 100 * (answer[0] - steer) ** 2;
        steer = answer[0];
      }
      expect(costs[at][0] / cost, `from ${first} m/s`).toBeLessThan(1.1);
    });
  },
);

test.skipIf(lacksC || lacksShared)(
  "the reactor holds its set points with less cooling and a step in the feed",
  LARGE,
  async () => {
    const automaton = await sharedPlant("reactor");
    const { controller } = await compile(automaton, { number: "f32" });
    const body = `
    double c = 0.877, T = 324.5;
    reactor_state state;
    reactor_init(&state);
    for (int phase = 1; phase < 8; phase++) {
      double peak = 0;
      for (int k = 0; k < 240; k++) {
        real measured[2] = {(real)T, (real)given[phase]}, coolant[1];
        (void)reactor_step(&state, measured, coolant);
        for (int part = 0; part < 500; part++) {
          double reaction = 7.2e10 * exp(-8750 / T) * c, feed = k < 120 ? 350 : 350 + given[0];
          c += 1e-4 * (1 - c - reaction);
          T += 1e-4 * (feed - T + 209.2 * reaction + 0.95 * 2.092 * (coolant[0] - T));
          peak = fmax(peak, T);
        }
      }
      put(fabs(T - given[phase]));
      put(peak);
    }`;
    const runs = [
      [5, 325, 340, 355, 370, 378, 350, 325],
      [-5, 325, 345, 360, 378, 325, 335, 350],
      [10, 330, 335, 345, 355, 365, 375, 378],
    ];
    for (const results of loopsInC(automaton, controller, body, runs)) {
      expect(Math.max(...results.filter((_, at) => at % 2 === 0))).toBeLessThan(0.05);
      expect(Math.max(...results)).toBeLessThan(381);
    }
  },
);

/** The flux in the stator's frame, under centred pulses. A row has the speed, a factor on Lq, and two pairs of references. */
const MOTOR = `
  const double Ld = 0.37e-3, Lq = 1.2e-3 * given[1], speed = given[0] * 3.14159265358979 / 10;
  double alpha = 0.066 + Ld * given[2], beta = Lq * given[3], theta = 0, duties[3] = {0.5, 0.5, 0.5};
  double settled = 0, peak = 0, errors[2] = {0, 0};
  unsigned seed = 1;
  pmsm_current_state state;
  pmsm_current_init(&state);
  for (int k = 0; k < 900; k++) {
    const double *wanted = given + (k < 300 ? 2 : 4);
    real voltage[2] = {0, 0};
    for (int part = 0; part < 100; part++) {
      double id = (cos(theta) * alpha + sin(theta) * beta - 0.066) / Ld, iq = (cos(theta) * beta - sin(theta) * alpha) / Lq;
      double ia = cos(theta) * id - sin(theta) * iq, iBeta = sin(theta) * id + cos(theta) * iq, on[3];
      if (part == 0) {
        double noise[2] = {-6, -6};
        for (int draw = 0; draw < 24; draw++) noise[draw % 2] += (seed = seed * 1664525u + 1013904223u) / 4294967296.0;
        real measured[6] = {(real)(ia + 0.5 * noise[0]), (real)((sqrt(3) * iBeta - ia) / 2 + 0.5 * noise[1]),
          (real)fmod(theta, 6.28318530717959), (real)speed, (real)wanted[0], (real)wanted[1]};
        (void)pmsm_current_step(&state, measured, voltage);
        if (k >= 300 && hypot(id - wanted[0], iq - wanted[1]) > 12) settled = (k - 299) / 10.0;
        if (k >= 700) { errors[0] += (id - wanted[0]) / 200; errors[1] += (iq - wanted[1]) / 200; }
      }
      if (k >= 300) peak = fmax(peak, hypot(id, iq));
      for (int leg = 0; leg < 3; leg++)
        on[leg] = 350 * fmax(0, fmin(part + 1, 50 + 50 * duties[leg]) - fmax(part, 50 - 50 * duties[leg]));
      alpha += 1e-6 * ((2 * on[0] - on[1] - on[2]) / 3 - 0.018 * ia);
      beta += 1e-6 * ((on[1] - on[2]) / sqrt(3) - 0.018 * iBeta);
      theta += 1e-6 * speed;
    }
    double phases[3] = {voltage[0], (sqrt(3) * voltage[1] - voltage[0]) / 2, (-sqrt(3) * voltage[1] - voltage[0]) / 2};
    double common = (fmax(phases[0], fmax(phases[1], phases[2])) + fmin(phases[0], fmin(phases[1], phases[2]))) / 2;
    for (int leg = 0; leg < 3; leg++) duties[leg] = 0.5 + (phases[leg] - common) / 350;
  }
  put(settled); put(peak); put(hypot(errors[0], errors[1]));`;

test.skipIf(lacksC)(
  "the motor's currents settle in time, within their limit and with no offset",
  LARGE,
  async () => {
    const automaton = await loadModel(modelFile("pmsm-current"));
    const { controller } = await compile(automaton, { number: "f32" });
    const [step, reversal] = loopsInC(automaton, controller, MOTOR, [
      [2700, 1, 0, 0, -144, 179],
      [6000, 1, -215, 80, -215, -80],
    ]);
    expect(step[0]).toBeLessThanOrEqual(2.3);
    expect(reversal[0]).toBeLessThanOrEqual(1.3);

    // Random steps between currents that the voltage can hold, at speeds up to the top in both directions.
    const { real, pick } = dice(1);
    const rows = Array.from({ length: 90 }, (_, at) => {
      const [rpm, factor] = [
        at < 6 ? (-1) ** at * 11_000 : real(-11_000, 11_000),
        pick([0.8, 1, 1.2]),
      ];
      const speed = (rpm * Math.PI) / 10;
      const held = () => {
        const [id, iq] = [real(-230, 0), real(-230, 230)];
        const voltage = Math.hypot(
          0.018 * id - speed * 1.2e-3 * factor * iq,
          0.018 * iq + speed * (0.37e-3 * id + 0.066),
        );
        return Math.hypot(id, iq) < 230 && voltage < 190 ? [id, iq] : held();
      };
      return [rpm, factor, ...held(), ...held()];
    });
    loopsInC(automaton, controller, MOTOR, rows).forEach(([, peak, offset], at) => {
      expect(offset, rows[at].join()).toBeLessThan(0.5);
      if (rows[at][1] === 1) expect(peak, rows[at].join()).toBeLessThan(252);
    });
    expect(Math.max(step[1], reversal[1])).toBeLessThan(252);

    // Any references at all. Most lie beyond the largest current, or beyond what the voltage can hold at that speed.
    const wild = Array.from({ length: 100 }, () => [
      ...[real(-11_000, 11_000), 1, -178, 0],
      ...[real(-240, 240), real(-240, 240)],
    ]);
    loopsInC(automaton, controller, MOTOR, wild).forEach(([, peak], at) => {
      expect(peak, wild[at].join()).toBeLessThan(252);
    });
  },
);

test.skipIf(lacksC)(
  "the guide's tanks reach each level with a weak pump and a leak",
  LARGE,
  async () => {
    const [source] = codeIn("docs/guides/nonlinear-plant.md", "ts");
    expect(source.trim().split("\n").length).toBeLessThan(25);
    const automaton = await loadModel(join(scratch({ "tanks.ts": source }), "tanks.ts"));
    const body = `
    double upper = 0, lower = 0;
    tanks_state state;
    tanks_init(&state);
    for (int k = 0; k < 600; k++) {
      real measured[2] = {(real)lower, (real)given[0]}, pump[1];
      (void)tanks_step(&state, measured, pump);
      for (int part = 0; part < 500; part++) {
        double between = 0.3 * sqrt(upper);
        upper = fmax(0, upper + TANKS_PERIOD / 500 * (0.85 * pump[0] - between) / 20);
        lower = fmax(0, lower + TANKS_PERIOD / 500 * (between - 0.32 * sqrt(lower)) / 20);
      }
    }
    put(lower);`;
    const { controller } = await compile(automaton, { number: "f32" });
    const levels = [[0.1], [0.4], [0.75]];
    expect(loopsInC(automaton, controller, body, levels)).toEqual(
      levels.map(([level]) => [expect.closeTo(level, 4)]),
    );
  },
);

test.skipIf(lacksC)("a ball that is heavier than its model floats at each gap", LARGE, async () => {
  const automaton = automatonOf((m) => {
    m.period(0.002);
    m.horizon(12);
    m.state("gap", { range: [0.004, 0.02] });
    m.state("speed", { range: [-0.4, 0.4] });
    m.previous(m.input("current", { range: [0, 3] }));
    m.parameter("wanted", { range: [0.006, 0.014] });
    m.derivative`gap = speed`;
    m.derivative`speed = 9.81 - 4.8e-4 * current^2 / gap^2`;
    m.estimator({ sensors: ["gap"], offsetFree: true });
    m.blocks([1, 3, 8]);
    m.minimize`1e6 * (next(gap) - wanted)^2 + 30 * next(speed)^2 + 0.1 * delta(current)^2`;
  });
  const body = `
    double gap = 0.01, speed = 0;
    example_state state;
    example_init(&state);
    for (int k = 0; k < 1000; k++) {
      real measured[2] = {gap, given[0]}, current[1];
      (void)example_step(&state, measured, current);
      for (int part = 0; part < 200; part++) {
        speed += 1e-5 * (9.81 - 4.4e-4 * pow(current[0] / gap, 2));
        gap += 1e-5 * speed;
      }
    }
    put(gap);`;
  const gaps = [[0.006], [0.011], [0.014]];
  expect(loopsInC(automaton, (await compile(automaton)).controller, body, gaps)).toEqual(
    gaps.map(([gap]) => [expect.closeTo(gap, 7)]),
  );
});
