// The synchronous step-down converter of T. Geyer, "Low Complexity Model Predictive Control in
// Power Electronics and Power Systems" (ETH Zurich, 2005), chapter 8. All quantities are per unit,
// and currents and voltages are divided by the input voltage, so one table serves every input.
import { defineModel, discretize, type Real } from "mpc-compile";
import {
  addConverterScenarios,
  addConverterStep,
  circuitSettings,
  relativeResponse,
} from "mpc-compile/models/converter";

// The wide ranges have a reference of zero inside them, for a soft start.
const RANGES = {
  wide: { iL: [-4, 4], vo: [-0.1, 1], voRef: [-0.05, 1], iLMax: [0.6, 3] },
  thesis: { iL: [-4, 4], vo: [-0.1, 1], voRef: [0.2, 1], iLMax: [0.6, 3] },
} as const;
const unit = "p.u.";

export default defineModel((m): void => {
  m.horizon(m.setting("horizon", 2, { integer: true, min: 1 }));
  const nu = m.setting("nu", 3, { integer: true, min: 1 }); // subperiods per switching period
  const delay = m.setting("delay", 0, { integer: true, min: 0, max: 1 }); // periods until d acts
  const ranges = RANGES[m.setting("ranges", "wide", { choices: ["wide", "thesis"] })];

  // The inductor, the capacitor, their series resistances and the load. For SI units, set or add
  // inductance, capacitance, frequency, inputVoltage, outputVoltage, currentLimit and loadResistance.
  const { circuit, rating } = circuitSettings(m, { xl: 3, xc: 70, rl: 0.05, rc: 0.001, ro: 1 });
  const { xl, xc, rl, rc, ro } = circuit;
  if (rating.period) m.period(rating.period);

  // Behind a larger filter, a change of duty cycle does less within the horizon, so it must cost less.
  const response = rating.units ? relativeResponse(circuit) : 1;
  m.setting("q1", 4, { min: 0 }); // weight on the voltage error
  m.setting("q2", 0.1 * response, { min: 0 }); // weight on the change of duty cycle

  // Where the table has no answer, the safe state of a step-down converter is an open switch.
  const d = m.input("d", { range: [0, 1], fallback: 0, description: "duty cycle" });
  const iL = m.state("iL", {
    range: ranges.iL,
    unit,
    description: "inductor current / input voltage",
  });
  const vo = m.state("vo", {
    range: ranges.vo,
    unit,
    description: "output voltage / input voltage",
  });
  m.previous(d);
  m.parameter("voRef", {
    range: ranges.voRef,
    unit,
    nominal: rating.voRef / rating.vs,
    description: "reference / input voltage",
  });
  m.parameter("iLMax", {
    range: ranges.iLMax,
    unit,
    nominal: Math.max((rating.iLMax * rating.baseResistance) / rating.vs, ranges.iLMax[0]),
    description: "current limit / input voltage",
  });

  // (8.7): d[iL, vo]/dt = F [iL, vo] + f while the switch is on. A period lasts 2π.
  const share = ro / (ro + rc);
  const F = [
    [-rl / xl, -1 / xl],
    [share * (1 / xc - (rc * rl) / xl), -share * (1 / (ro * xc) + rc / xl)],
  ];
  const f = [1 / xl, (share * rc) / xl];
  const { A: Phi, B: Psi } = discretize(F, f, (2 * Math.PI) / nu);

  // (8.12): in each subperiod the switch is on, opens part of the way through, or is off.
  const xi: Real[][] = [[iL, vo]];
  for (let n = 0; n < nu; n++) {
    const on = m.real`if d >= ${(n + 1) / nu} then 1 else if d >= ${n / nu} then nu * d - ${n} else 0`;
    xi.push(m.vector`${Phi} * ${xi[n]} + ${Psi} * ${on}`);
  }
  m.next`[iL, vo] = ${xi[nu]}`;

  // (8.13): the current limit holds within the period too.
  for (const [current] of xi) m.constrain`abs(${current}) <= iLMax`;

  // (8.15) and (8.17): the mean voltage over the period, by the trapezoid rule.
  const voltages = xi.map(([, voltage]) => voltage);
  m.output`voError = (sum(${voltages}) - (vo + next(vo)) / 2) / nu - voRef`;
  m.minimize`q1 * abs(voError) + q2 * abs(delta(d))`;

  addConverterStep(m, circuit, ranges, { delay, rating });
  addConverterScenarios(m, circuit, { delay, rating });
});
