import { defineModel, type Real, type Signals } from "mpc-compile";
import {
  FAULT_TIME,
  fittedResponse,
  RANGES,
  powerSystem,
  TAPS,
  voltageMetrics,
} from "mpc-compile/models/power";

const DURATION = 1020;
const [LOWEST_TAP, HIGHEST_TAP] = RANGES.tap;

/** Emergency voltage control of a four-bus system (chapter 9). */
export default defineModel((m) => {
  const period = m.setting("period", 30, { integer: true, min: 1, max: 30 });
  const horizon = m.setting("horizon", period === 30 ? 3 : 7, { integer: true, min: 2 });
  m.horizon(horizon);
  const taps = Array.from(
    { length: HIGHEST_TAP - LOWEST_TAP + 1 },
    (_, index) => LOWEST_TAP + index,
  );
  m.state("load", { range: RANGES.load, description: "the state of the active load" });
  m.state("tap", { values: taps, description: "steps of 0.02 from the ratio 1" });
  m.parameter("fault", { boolean: true });
  m.input("move", { values: [0, -1, 1], description: "where the tap is to go" });
  m.previous(m.input("extraCapacitor", { boolean: true }));
  m.previous(m.input("shed", { boolean: true }));

  // The tap changer acts once it has been asked for its delay. With a period of about that, it needs no timer.
  const waits = period === 30 ? 0 : Math.floor(TAPS.delay / period);
  if (waits > 0) {
    m.state("waited", { values: Array.from({ length: waits + 1 }, (_, count) => count) });
    m.next`waited = if move != 0 and waited < ${waits} then waited + 1 else 0`;
  }
  m.next`tap = tap + ${waits > 0 ? m.real`if waited >= ${waits} then move else 0` : m.real`move`}`;
  m.constrain`${LOWEST_TAP} <= next(tap) <= ${HIGHEST_TAP}`;

  const under = (fault: boolean): Real[] => {
    const [plain, shedding, supported, both] = [
      [2, 0],
      [2, 1],
      [3, 0],
      [3, 1],
    ].map(([capacitors, shed]) => fittedResponse(m, { capacitors, shed, fault }, period));
    return m.vector`if extraCapacitor then (if shed then ${both} else ${supported}) else (if shed then ${shedding} else ${plain})`;
  };
  m.define`response = if fault then ${under(true)} else ${under(false)}`;
  m.next`load = response[0]`;
  m.output`v3 = response[1]`;
  m.output`v4 = response[2]`;

  // (9.26), with three levels: tapping and capacitors, shedding load, and leaving the voltage limits.
  m.minimize`abs(v4 - 1) + normInf([${0.2 * TAPS.step} * move, 0.03 * delta(extraCapacitor), delta(shed)])`;
  m.minimize`${(step): number => (step > 0 ? 10 : 0)} * ((v3 < 0.9 or v4 < 0.9) + violation(0.9 <= [v3, v4] <= 1.1))`;

  // The cascade (9.24): the tap changer is moved through its voltage reference.
  m.step((s) => {
    for (const name of ["load", "tap", "fault", "v4", "timer"]) s.measure(name);
    s.command("reference", { range: [0.8, 1.2] });
    s.previous(s.command("capacitors", { values: [2, 3] }));
    s.previous(s.command("shed", { values: [0, 1] }));
    s.define`state = [clamp(load, ${RANGES.load[0]}, ${RANGES.load[1]}), tap, fault, capacitorsPrev - 2, shedPrev]`;
    if (waits > 0)
      s.define`[move, extra, drop] = table(state, ${waits} - floor((${TAPS.delay} - timer) / period))`;
    else s.define`[move, extra, drop] = table(state)`;
    s.set`reference = if move == 0 then v4 else 1 + 0.2 * move`;
    s.set`[capacitors, shed] = [2 + extra, drop]`;
  });

  m.scenario("fault", {
    description: `two of corridor 3's lines trip at ${FAULT_TIME} s`,
    online: waits > 0,
    plant: powerSystem,
    period,
    timeUnit: "s",
    steps: Math.ceil(DURATION / period),
    resolution: period,
    baselines: {
      uncontrolled: { controller: () => (): Signals => ({ reference: 1, capacitors: 2, shed: 0 }) },
    },
    metrics: (trace) => voltageMetrics(trace, DURATION),
    plots: [
      { signal: "v3", bounds: [0.9] },
      { signal: "v4", bounds: [0.9] },
      { signal: "tap" },
      { signal: "capacitors" },
      { signal: "shed" },
    ],
  });
});
