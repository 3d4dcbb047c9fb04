// The drive's two control problems in plain JavaScript, straight from the thesis's equations.

const VECTORS = [-1, 1].flatMap((a) => [-1, 1].flatMap((b) => [-1, 1].map((c) => [a, b, c])));

const MACHINE = { rs: 0.0108, xls: 0.1493, xlr: 0.1104, xm: 2.3489, vdc: 1.5937, frequency: 50 };

function betaOf(alpha) {
  if (alpha <= 0.61084) return 1.143 - 0.5661 * alpha;
  if (alpha <= 0.79118) return 1.4001 - 0.9871 * alpha;
  return alpha <= 0.93104 ? 1.9034 - 1.6232 * alpha : 5.6862 * (1 - alpha);
}

function flux2Of([psiD, psiQ]) {
  const ofD = Math.max(1.72 * psiD - 0.7387, 1.98 * psiD - 0.9792);
  return ofD + Math.max(0.12 * psiQ - 0.002, 0.4 * psiQ - 0.0384, 0.68 * psiQ - 0.114);
}

const transitions = (from, to) => from.reduce((sum, u, at) => sum + Math.abs(u - to[at]), 0);
const beyond = (value, min, max) => Math.max(0, min - value, value - max);

export function referenceDrive(settings) {
  const { speed = 0.8, rotorFlux = 0.89, torqueMin = 0.72, torqueMax = 0.88 } = settings;
  const { horizon, fineSteps = 2, coarseSamples = 1 } = settings;
  const { rs, xls, xlr, xm, vdc, frequency } = { ...MACHINE, ...settings };
  const D = (xls + xm) * (xlr + xm) - xm ** 2;
  const sigma = (rs * (xlr + xm)) / D;
  const gain = (xm * rotorFlux) / D;
  const length = (step) => 25e-6 * 2 * Math.PI * frequency * (step < fineSteps ? 1 : coarseSamples);

  const advance = ([psiD, psiQ, alpha], [ua, ub, uc], step) => {
    const a = Math.exp(-sigma * length(step));
    const b = (1 - a) / sigma;
    const [c, s] = [Math.cos(speed * length(step)), Math.sin(speed * length(step))];
    const [vAlpha, vBeta] = [(vdc / 3) * (ua - ub / 2 - uc / 2), (vdc * (ub - uc)) / Math.sqrt(12)];
    const beta = betaOf(alpha);
    return [
      a * (c * psiD + s * psiQ) + b * (alpha * vAlpha + beta * vBeta + rs * gain),
      a * (c * psiQ - s * psiD) + b * (alpha * vBeta - beta * vAlpha),
      Math.cos(speed * length(step + 1)) * alpha - Math.sin(speed * length(step + 1)) * beta,
    ];
  };
  const violation = (x) =>
    3000 * beyond(gain * x[1], torqueMin, torqueMax) + 4500 * beyond(flux2Of(x), 0.82, 1.04);

  const costFrom = (x, previous, u, step) => {
    const next = advance(x, u, step);
    const own =
      14 * 0.5 ** step * transitions(previous, u) +
      violation(next) +
      0.01 * Math.abs(flux2Of(next) - 0.9409);
    if (step + 1 === horizon) return own;
    return own + Math.min(...VECTORS.map((later) => costFrom(next, u, later, step + 1)));
  };

  return {
    /** A state in the thesis's range, and the last vector. */
    randomParameters(dice) {
      const margin = 0.2 * (torqueMax - torqueMin);
      const torque = dice.real(torqueMin - margin, torqueMax + margin);
      return [dice.real(0.8, 1.05), torque / gain, dice.real(0.4, 1), ...dice.pick(VECTORS)];
    },

    /** Algorithm 7.1, with the rules for ties and for steering back. */
    feasibleVector(parameters) {
      const options = VECTORS.map((u) => {
        let x = advance(parameters, u, 0);
        const distance = violation(x);
        let steps = 0;
        for (; steps < horizon && violation(x) === 0; steps++) x = advance(x, u, 0);
        return { u, steps, distance, price: transitions(parameters.slice(3), u) };
      });
      const feasible = options.filter(({ steps }) => steps > 0);
      feasible.sort((a, b) => a.price * b.steps - b.price * a.steps || b.steps - a.steps);
      options.sort((a, b) => a.distance - b.distance || a.price - b.price);
      return (feasible[0] ?? options[0]).u;
    },

    /** By how much a vector is dearer than the best under (7.7). */
    regret(parameters, u) {
      const costOf = (first) => costFrom(parameters, parameters.slice(3), first, 0);
      return costOf(u) - Math.min(...VECTORS.map(costOf));
    },
  };
}
