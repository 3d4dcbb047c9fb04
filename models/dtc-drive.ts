// A whole torque drive around the controller of dtc.ts. From two phase currents, the speed and the dc
// link it estimates the fluxes, magnetises the motor, weakens the field and limits the torque.
import { defineModel, type Real } from "mpc-compile";
import {
  addBounds,
  addObserver,
  addReadiness,
  addStartScenarios,
  addSwitches,
  addTorqueControl,
  bandsOf,
  currentLimitOf,
  designOf,
  observerTuningOf,
} from "mpc-compile/models/torque-control";

export default defineModel((m): void => {
  // For your own motor, pass its data as a second argument.
  const design = designOf(m);
  const bands = bandsOf(m);
  const limits = { ...bands, currentLimit: currentLimitOf(m, design, bands) };
  const tuning = observerTuningOf(m, design);

  m.step((s): void => {
    const measure = (name: string, description: string): Real =>
      s.measure(name, { unit: "p.u.", range: [-4, 4], description });
    const ia = measure("ia", "current into phase a of the motor");
    const ib = measure("ib", "current into phase b");
    const speed = measure("speed", "electrical speed of the rotor");
    const vdc = measure("vdc", "dc-link voltage");
    const torqueRef = measure("torqueRef", "torque reference");
    const previous = addSwitches(s);

    const { readiness, isMagnetising } = addReadiness(s);
    const observer = addObserver(s, design, tuning, { ia, ib, speed, vdc }, isMagnetising);
    const { stator, rotor } = observer;
    const bounds = addBounds(s, design, limits, { torqueRef, speed, vdc, rotor }, readiness);
    const switches = addTorqueControl(s, design, {
      stator,
      rotor,
      speed,
      vdc,
      ...bounds,
      previous,
    });
    s.set`[ua, ub, uc] = ${switches}`;
    observer.advance(design.delay === 1 ? previous : switches);
  });
  addStartScenarios(m, design, bands, tuning.deadTime);
});
