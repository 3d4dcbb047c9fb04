// A permanent-magnet synchronous machine on a two-level inverter, under a min-type switching rule.
export { designFor } from "./design.js";
export { pmsmOf } from "./machine.js";
export { addPmsmScenarios, profilesFor } from "./scenarios.js";
export { addPmsmStep } from "./step.js";
