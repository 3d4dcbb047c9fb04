// The synchronous step-down converter of T. Geyer, "Low Complexity Model Predictive Control in
// Power Electronics and Power Systems" (ETH Zurich, 2005), chapter 8. All quantities are per unit,
// and currents and voltages are divided by the input voltage, so one table serves every input.
import { defineModel, discretize, type Real } from "mpc-compile";
import { addConverterScenarios, addConverterStep } from "mpc-compile/models/converter";

const ranges = { iL: [-4, 4], vo: [-0.1, 1], voRef: [0.2, 1], iLMax: [0.6, 3] } as const;
const unit = "p.u.";

export default defineModel((m): void => {
  m.horizon(m.setting("horizon", 2, { integer: true, min: 1 }));
  const nu = m.setting("nu", 3, { integer: true, min: 1 }); // subperiods per switching period
  const xl = m.setting("xl", 3, { above: 0 }); // inductor
  const xc = m.setting("xc", 70, { above: 0 }); // capacitor
  const rl = m.setting("rl", 0.05, { min: 0 }); // the inductor's resistance
  const rc = m.setting("rc", 0.001, { min: 0 }); // the capacitor's series resistance
  const ro = m.setting("ro", 1, { above: 0 }); // load
  m.setting("q1", 4, { min: 0 }); // weight on the voltage error
  m.setting("q2", 0.1, { min: 0 }); // weight on the change of duty cycle

  const d = m.input("d", { range: [0, 1], description: "duty cycle" });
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
    nominal: 1 / 1.8,
    description: "reference / input voltage",
  });
  m.parameter("iLMax", {
    range: ranges.iLMax,
    unit,
    nominal: 3 / 1.8,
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

  const circuit = { xl, xc, rl, rc, ro };
  addConverterStep(m, circuit, ranges);
  addConverterScenarios(m, circuit);
});
