// Discrete-time sliding-mode control of an induction motor, with an observer of its flux and load:
// B. Castillo-Toledo, S. Di Gennaro, A. G. Loukianov and J. Rivera, Automatica 44 (2008), sections 3 and 4.
import { defineModel } from "mpc-compile";
import { addSlidingScenario, inductionMotorOf, sampledMotor } from "mpc-compile/models/induction";
import { addBlockControl, addDisturbanceObserver } from "mpc-compile/models/methods";

const POSITIVE = { above: 0 };
const STABLE = { min: -0.999, max: 0.999 };

export default defineModel((m): void => {
  const motor = inductionMotorOf(m, {
    ls: 0.4,
    lr: 0.4129,
    lm: 0.377,
    rs: 14,
    rr: 10.1,
    polePairs: 2,
    inertia: 0.01,
  });
  const design = {
    samplingTime: m.setting("samplingTime", 500e-6, POSITIVE),
    speedDecay: m.setting("k11", 0.1, STABLE),
    fluxDecay: m.setting("k12", 0.9, STABLE),
    currentLimit: m.setting("currentLimit", 5, POSITIVE),
  };
  const currentDecay = m.setting("k2", 0, STABLE); // the paper gives none
  const limit = m.setting("voltageLimit", 220, POSITIVE);
  const gains = [m.setting("lambda1", 0.7), m.setting("lambda2", -0.7)] as const;

  m.step((s): void => {
    const speed = s.measure("speed", { unit: "rad/s" });
    const current = ["iAlpha", "iBeta"].map((name) => s.measure(name, { unit: "A" }));
    const references = {
      speed: s.measure("speedReference", { unit: "rad/s" }),
      acceleration: s.measure("accelerationReference", { unit: "rad/s²" }),
      flux2: s.measure("flux2Reference", { unit: "Wb²", description: "square of the rotor flux" }),
    };
    const voltage = ["uAlpha", "uBeta"].map((name) =>
      s.command(name, { range: [-limit, limit], unit: "V" }),
    );
    s.command("estimatedLoad", { range: [-1e6, 1e6], unit: "N m" });

    // (32) has no direction for a flux of zero, so the estimate starts beside it.
    const flux = [s.memory("fluxAlpha", 0), s.memory("fluxBeta", 0.1)];
    const effect = -design.samplingTime / motor.inertia;
    const load = addDisturbanceObserver(s, "load", { measured: speed, effect, gains });
    const system = sampledMotor(s, motor, design, { ...references, load: load.estimate });
    const { input, next } = addBlockControl(s, system, {
      outer: { speed, flux },
      inner: current,
      decay: currentDecay,
      limit,
    });
    s.set`[${voltage}, estimatedLoad] = [${input}, ${load.estimate}]`;

    // Section 3.2: the model's own prediction is the observer of the flux.
    load.update(next.speed);
    s.set`${flux} = ${next.flux}`;
  });
  addSlidingScenario(m, motor, design, limit);
});
