// On-line control methods as parts of a step function. They know no motor.
export { addBlockControl, addDisturbanceObserver, type BlockSystem } from "./block-control.js";
export { addExtrapolation, type SampledSystem } from "./extrapolation.js";
export { argMin } from "./min-rule.js";
export { addMinimalSwitching, checkSolvable, type SwitchedSystem } from "./minimal-switching.js";
export { errorGainOf } from "./modified-output.js";
export { changesIn, excessOf, largestOf, meanOf, rippleOf } from "./statistics.js";
export { firstStepsOf, type SwitchingRules } from "./switching-rules.js";
