// Carrier-based PWM of the voltage that the steady state needs, with the mean of the largest and the least phase taken off.
// Three levels have two carriers in phase.
import type { Baseline, Phase, Signals } from "mpc-compile";
import { type Complex, type Inverter, phasesOf, times } from "./inverter.js";

/** `carrier` is in Hz, and the commands take effect after `delay` samples. */
export function pwmOf(inverter: Inverter, carrier: number, delay: number): Baseline {
  const { load, halfLink, period, turning } = inverter;
  const lead = (delay + 0.5) * period * turning;
  const controller = (): ((observed: Signals) => Signals) => {
    let step = delay;
    return ({ refAlpha, refBeta, sourceAlpha, sourceBeta }): Signals => {
      const [own, pulled] = [
        times([-load.damping, 1], [refAlpha, refBeta]),
        times(load.pull, [sourceAlpha, sourceBeta]),
      ];
      const voltage: Complex = [(own[0] - pulled[0]) / load.gain, (own[1] - pulled[1]) / load.gain];
      const phases = phasesOf(times([Math.cos(lead), Math.sin(lead)], voltage));
      const common = (Math.max(...phases) + Math.min(...phases)) / 2;
      const [ma, mb, mc] = phases.map((phase) => (phase - common) / halfLink);
      return { ma, mb, mc, turns: (step++ * period * carrier) % 1 };
    };
  };
  return {
    controller,
    modulate: (commands) => pulsesOf(inverter.levels, period * carrier, commands),
  };
}

/** The carrier goes through a `span` of its turns in one period. */
function pulsesOf(
  levels: readonly number[],
  span: number,
  { ma, mb, mc, turns }: Signals,
): Phase[] {
  const steps = levels.length - 1;
  const places = [ma, mb, mc].map((wanted) =>
    Math.min(steps, Math.max(0, (steps * (wanted + 1)) / 2)),
  );
  const crossings = places.flatMap((place) => {
    const height = place % 1;
    return Array.from({ length: Math.ceil(span) + 1 }, (_, turn) => [
      turn + height / 2,
      turn + 1 - height / 2,
    ]).flat();
  });
  const inner = crossings
    .map((crossing) => (crossing - turns) / span)
    .filter((share) => share > 0 && share < 1);
  const edges = [...new Set([0, ...inner, 1])].sort((left, right) => left - right);
  return edges.slice(1).map((until, before) => {
    const triangle = 1 - Math.abs(1 - 2 * ((turns + (span * (edges[before] + until)) / 2) % 1));
    const [a, b, c] = places.map(
      (place) => levels[Math.floor(place) + Number(place % 1 > triangle)],
    );
    return { inputs: { a, b, c }, until };
  });
}
