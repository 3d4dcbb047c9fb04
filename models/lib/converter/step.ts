import type { ModelBuilder } from "mpc-compile";
import { type Circuit, PERIOD } from "./circuit.js";

type Ranges = Readonly<Record<"iL" | "vo" | "voRef" | "iLMax", readonly [number, number]>>;

/** The share of each period's estimate that the load observer takes on. */
const LOAD_GAIN = 0.5;
/** The same for the trim of the reference. */
const TRIM_GAIN = 0.2;
/** The trim follows errors of up to this share of the reference; larger ones are transients. */
const TRIM_RATE = 0.02;
const MAX_TRIM = 0.1;

/**
 * From the measured current and voltages to the duty cycle.
 *
 * The table knows only the nominal load. An observer estimates the current that the real load draws
 * beyond that, and the table sees the inductor current without it. What error remains, from the
 * model's resolution or wrong circuit values, is integrated into the reference, so no offset stays.
 */
export function addConverterStep(
  m: ModelBuilder,
  { xl, xc, rc, ro }: Circuit,
  ranges: Ranges,
): void {
  m.step((s): void => {
    s.measure("iL", { range: [-16, 16], description: "inductor current, as the switch closes" });
    s.measure("vo", { range: [-8, 8], description: "output voltage, at the same instant" });
    s.measure("vs", { range: [0.125, 8], description: "input voltage" });
    s.measure("voRef", { range: [0, 8], description: "reference of the output voltage" });
    s.measure("iLMax", { range: [0, 16], description: "current limit" });
    s.previous(s.command("d", { range: [0, 1], description: "duty cycle" }));
    for (const name of ["isRunning", "iLBefore", "voBefore"]) s.memory(name, 0);
    s.memory("extraLoad", 0, { range: [-64, 64] });
    s.memory("trim", 0);

    // The means over the last period: the trapezoid rule, and what the triangular ripple adds to it.
    s.define`ripple = ${PERIOD / xl} * vs * dPrev * (1 - dPrev)`;
    s.define`iLMean = (iLBefore + iL + ripple) / 2`;
    s.define`voMean = (voBefore + vo) / 2 + ripple * (${PERIOD / (12 * xc)} * (1 - 2 * dPrev) + ${rc / 2})`;

    // The charge that the capacitor did not get went to the load.
    s.define`charging = ${xc / PERIOD} * (${1 + rc / ro} * (vo - voBefore) - ${rc} * (iL - iLBefore))`;
    s.set`extraLoad = extraLoad + isRunning * ${LOAD_GAIN} * (iLMean - charging - voMean / ${ro} - extraLoad)`;

    // The trim rests while a limit, and not the model, is the cause of the error.
    s.define`error = voRef - voMean`;
    s.define`isLimited = if error > 0 then dPrev >= 1 or iLMean + ripple / 2 >= 0.95 * iLMax else dPrev <= 0`;
    s.define`change = ${TRIM_GAIN} * clamp(error, -${TRIM_RATE} * voRef, ${TRIM_RATE} * voRef)`;
    s.set`trim = clamp(trim + isRunning * (not isLimited) * change, -${MAX_TRIM} * voRef, ${MAX_TRIM} * voRef)`;
    s.set`[isRunning, iLBefore, voBefore] = [1, iL, vo]`;

    // (8.8) to (8.10): the table takes everything relative to the input voltage. The limit shrinks by
    // the shift, so that it holds for the true current.
    s.define`scale = 1 / vs`;
    s.define`fullLimit = min(iLMax * scale, ${ranges.iLMax[1]})`;
    s.define`leastLimit = min(fullLimit, ${ranges.iLMax[0]})`;
    s.define`shift = clamp(extraLoad * scale, leastLimit - fullLimit, fullLimit - leastLimit)`;
    s.define`current = iL * scale - shift`;
    s.define`limit = max(fullLimit - abs(shift), leastLimit)`;
    s.define`voltage = clamp(vo * scale, ${ranges.vo[0]}, ${ranges.vo[1]})`;
    s.define`target = clamp((voRef + trim) * scale, min(voRef * scale, ${ranges.voRef[0]}), ${ranges.voRef[1]})`;
    s.define`duty = table(current, voltage, dPrev, target, limit)`;

    // Without an answer the switch stays open, unless the current is too far below zero for that.
    s.set`d = if found then duty else vs > 0 and current < -0.5 * limit and vo < voRef`;
  });
}
