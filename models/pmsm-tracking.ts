// Speed tracking of a permanent-magnet synchronous machine by a switching rule with a guaranteed cost:
// L. N. Egidio, G. S. Deaecto, J. P. Hespanha and J. C. Geromel, with the data of their Table 2.
import { defineModel } from "mpc-compile";
import {
  addPmsmScenarios,
  addPmsmStep,
  designFor,
  pmsmOf,
  profilesFor,
} from "mpc-compile/models/pmsm";

const POSITIVE = { above: 0 };

export default defineModel((m): void => {
  const machine = pmsmOf(m, {
    resistance: 2.19,
    inductance: 8.1e-3,
    linkage: 0.06,
    friction: 3.1e-4,
    inertia: 3e-4,
    vdc: 100,
    load: 8.7e-3,
  });
  const profiles = profilesFor(m.setting("speed", 100), m.setting("acceleration", 50, POSITIVE));
  const specification = {
    kappa: m.setting("kappa", 314.1593, POSITIVE),
    weight: m.setting("weight", 1, POSITIVE),
  };

  const design = designFor(machine, specification, profiles);
  addPmsmStep(m, machine, design, m.setting("rule", "cheap", { choices: ["cheap", "full"] }));
  addPmsmScenarios(m, machine, design, profiles);
});
