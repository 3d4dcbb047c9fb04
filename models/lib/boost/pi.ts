import type { Signals } from "mpc-compile";
import type { Boost } from "./settings.js";

const MOST_DUTY = 0.95;
/** The current loop's bandwidth over the switching frequency, which is what a period of delay allows. */
const INNER = 1 / 22;

/**
 * A voltage loop that sets the current of an inner loop. Both have the input voltage as feedforward, and the outer
 * integral rests at a limit. `corner` is where that integral takes over, as a share of the bandwidth.
 */
export function cascadePiOf(
  { netlist, outputVoltage, currentLimit }: Boost,
  bandwidthHz: number,
  corner: number,
): (observed: Signals) => Signals {
  const { inductance, inductorResistance, capacitance, f } = netlist;
  const [outer, inner] = [2 * Math.PI * bandwidthHz, 2 * Math.PI * INNER * f];
  let integral = 0;
  return ({ iL, vo, vs }) => {
    const charging = outer * capacitance * (outputVoltage - vo);
    const wanted = ((charging + integral) * outputVoltage) / vs;
    const reference = Math.min(0.97 * currentLimit, wanted);
    const across = inner * inductance * (reference - iL) + inductorResistance * iL;
    const duty = 1 - (vs - across) / Math.max(vo, vs);
    if (reference === wanted && (duty > 0 || charging > 0))
      integral += (corner * outer * charging) / f;
    return { d: Math.min(MOST_DUTY, Math.max(0, duty)) };
  };
}
