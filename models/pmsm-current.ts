// The current loop of an interior-magnet motor, from its dq equations. The data are those of gym-electric-motor.
import { defineModel } from "mpc-compile";
import {
  addCurrentScenarios,
  maxVoltageOf,
  motorOf,
  reachableCurrents,
  rotorFrameAt,
  speedAt,
} from "mpc-compile/models/field-oriented";

export default defineModel((m): void => {
  const motor = motorOf(m, {
    Ld: 0.37e-3,
    Lq: 1.2e-3,
    resistance: 0.018,
    linkage: 0.066,
    polePairs: 3,
    maxCurrent: 240,
    vdc: 350,
    maxRpm: 11_000,
    frequency: 10_000,
  });
  const { maxCurrent, frequency } = motor;
  const [maxVoltage, maxSpeed] = [maxVoltageOf(motor), speedAt(motor, motor.maxRpm)];
  const within = (reach: number, unit: string): { range: [number, number]; unit: string } => ({
    range: [-reach, reach],
    unit,
  });

  m.period(1 / frequency);
  const horizon = m.setting("horizon", 2, { integer: true, min: 1 });
  m.horizon(horizon);
  for (const name of ["id", "iq"]) m.state(name, within(1.5 * maxCurrent, "A"));
  m.parameter("speed", within(maxSpeed, "rad/s"));
  for (const name of ["idRef", "iqRef"]) m.parameter(name, within(maxCurrent, "A"));
  for (const name of ["vd", "vq"]) m.input(name, within(maxVoltage, "V"));

  m.derivative`id = (vd - resistance * id + speed * Lq * iq) / Ld`;
  m.derivative`iq = (vq - resistance * iq - speed * (Ld * id + linkage)) / Lq`;
  m.delay(1);
  m.estimator({ offsetFree: true });

  // The cap bounds the time of a step. Only a sample with both circles active can need more.
  m.form("solver", { iterations: m.setting("iterations", 7, { integer: true, min: 1 }) });
  // All members have the true steady states, so the nearest will do, in half the time of two.
  m.blend(false);
  m.schedule(
    "speed",
    [-3, -2, -1, 0, 1, 2, 3].map((share) => (share * maxSpeed) / 3.5),
  );
  m.blocks([horizon]);
  m.constrain`norm2([vd, vq]) <= ${maxVoltage}`;
  m.minimize`${m.setting("dWeight", 0.3, { above: 0 })} * (next(id) - idRef)^2 + (next(iq) - iqRef)^2`;
  // Each sample checks the current anew, and every further step would cost the solver 16 more limits.
  m.minimize`${(step: number): number => (step === 0 ? 1000 : 0)} * violation(norm2(next([id, iq])) <= maxCurrent)^2`;

  m.step((s): void => {
    const [ia, ib] = ["ia", "ib"].map((name) => s.measure(name, within(2 * maxCurrent, "A")));
    const theta = s.measure("theta", {
      ...within(2 * Math.PI, "rad"),
      description: "electrical, within a turn of zero",
    });
    const speed = s.measure("speed", { ...within(maxSpeed, "rad/s"), description: "electrical" });
    const references = ["idRef", "iqRef"].map((name) => s.measure(name, within(maxCurrent, "A")));
    for (const name of ["vAlpha", "vBeta"]) s.command(name, within(maxVoltage, "V"));

    const [id, iq] = rotorFrameAt(s, theta).fromPhases(ia, ib);
    const loads = s.memory("loads", [0, 0], { range: [-2 * maxVoltage, 2 * maxVoltage] });
    const wanted = reachableCurrents(s, motor, references, speed, loads);
    const [vd, vq] = s.vector`v = control([${id}, ${iq}, speed, ${wanted}])`;
    s.set`loads = [vdLoadEstimate, vqLoadEstimate]`;
    // The voltage acts from one period on, so the rotor has turned for one and a half by its middle.
    const ahead = rotorFrameAt(s, s.real`theta + ${1.5 / frequency} * speed`);
    s.set`[vAlpha, vBeta] = ${ahead.toStator(vd, vq)}`;
  });
  addCurrentScenarios(m, motor);
});
