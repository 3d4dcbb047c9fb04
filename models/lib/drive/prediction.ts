import type { ModelBuilder, Real } from "mpc-compile";
import { voltageMatrixOf } from "./inverter.js";
import { baseSpeedOf, statorDecayOf } from "./machine.js";
import { type Band, type OperatingPoint, torqueGainOf } from "./operating-point.js";

/** Where the table is valid. */
export interface Ranges {
  readonly psiD: Band;
  readonly psiQ: Band;
  readonly alpha: Band;
}

/** A PWA function: a slope and an offset per piece, each up to its breakpoint. The last has none. */
type Pieces = readonly (readonly [slope: number, offset: number, upTo?: number])[];

// The approximations of the thesis (Table 6.1 and appendix A.2).
const PSI_D_SQUARED: Pieces = [
  [1.72, -0.7387, 0.925],
  [1.98, -0.9792],
];
const PSI_Q_SQUARED: Pieces = [
  [0.12, -0.002, 0.13],
  [0.4, -0.0384, 0.27],
  [0.68, -0.114],
];
const SINE_OF_COSINE: Pieces = [
  [-0.5661, 1.143, 0.61084],
  [-0.9871, 1.4001, 0.79118],
  [-1.6232, 1.9034, 0.93104],
  [-5.6862, 5.6862],
];

/** Where a square of the thesis is further off than this at an end of its range, a fit replaces it. */
const MAX_SQUARE_ERROR = 0.015;
const FIT_TOLERANCE = 0.003;
/** The table reaches beyond each bound by this share of its band (section 6.4.1). */
const MARGIN = 0.2;

function widened([min, max]: Band): Band {
  return [min - MARGIN * (max - min), max + MARGIN * (max - min)];
}

function rangesOf(point: OperatingPoint): Ranges {
  const [lowTorque, highTorque] = widened(point.torque);
  const psiQ = [lowTorque / torqueGainOf(point), highTorque / torqueGainOf(point)] as const;
  const [lowFlux2, highFlux2] = widened(point.flux2);
  const leastPsiD = Math.sqrt(Math.max(0, lowFlux2 - Math.max(psiQ[0] ** 2, psiQ[1] ** 2)));
  // The thesis has [0.8, 1.05] for its flux band. That scales with the band, and grows if it must.
  const psiD = [
    Math.min(leastPsiD, 0.8 * Math.sqrt(point.flux2[0] / 0.82)),
    Math.max(Math.sqrt(highFlux2), 1.05 * Math.sqrt(point.flux2[1] / 1.04)),
  ] as const;
  return { psiD, psiQ, alpha: [0.4, 1] };
}

/**
 * The stator flux dynamics of section 6.3.1, in the frame of the rotor flux and in the zero sector.
 * `samplesAt` gives the length of each step of the horizon, in sampling intervals.
 */
export function addPredictionModel(
  m: ModelBuilder,
  point: OperatingPoint,
  samplesAt: (step: number) => number,
): Ranges {
  const { machine, speed } = point;
  const ranges = rangesOf(point);
  const u = ["a", "b", "c"].map((phase) =>
    m.input(`u${phase}`, {
      values: [-1, 1],
      description: `switch position of phase ${phase}, in the zero sector`,
    }),
  );
  const psiD = m.state("psiD", {
    range: ranges.psiD,
    unit: "p.u.",
    description: "stator flux along the rotor flux",
  });
  const psiQ = m.state("psiQ", {
    range: ranges.psiQ,
    unit: "p.u.",
    description: "stator flux across the rotor flux",
  });
  const alpha = m.state("alpha", {
    range: ranges.alpha,
    description: "cosine of the rotor flux's angle in its sector, one sample ahead",
  });
  for (const phase of u) m.previous(phase);

  const decay = statorDecayOf(machine);
  const interval = (step: number): number =>
    samplesAt(step) * point.samplingTime * baseSpeedOf(machine);
  const turn = (step: number): number[] => [
    Math.cos(speed * interval(step)),
    Math.sin(speed * interval(step)),
  ];
  const A = (step: number): number[][] => {
    const [c, s] = turn(step).map((entry) => entry * Math.exp(-decay * interval(step)));
    return [
      [c, s],
      [-s, c],
    ];
  };
  const b = (step: number): number => -Math.expm1(-decay * interval(step)) / decay;

  // (6.28) and (6.30). Since alpha leads by one step, it turns by the length of the step after this.
  m.define`beta = ${piecewise(m, alpha, SINE_OF_COSINE)}`;
  m.define`v = ${voltageMatrixOf(machine)} * ${u}`;
  m.define`vDq = [alpha * v[0] + beta * v[1], alpha * v[1] - beta * v[0]]`;
  m.next`[psiD, psiQ] = ${A} * [psiD, psiQ] + ${b} * (vDq + [${machine.rs * torqueGainOf(point)}, 0])`;
  m.next`alpha = dot(${(step): number[] => turn(step + 1)}, [alpha, -beta])`;

  // (6.33) and (6.34).
  m.output`torque = ${torqueGainOf(point)} * psiQ`;
  m.output`flux2 = ${squared(m, psiD, ranges.psiD, PSI_D_SQUARED)} + ${squared(m, psiQ, ranges.psiQ, PSI_Q_SQUARED)}`;
  return ranges;
}

function piecewise(m: ModelBuilder, x: Real, [[slope, offset, upTo], ...later]: Pieces): Real {
  const own = m.real`${slope} * ${x} + ${offset}`;
  return upTo === undefined
    ? own
    : m.real`if ${x} <= ${upTo} then ${own} else ${piecewise(m, x, later)}`;
}

function squared(m: ModelBuilder, x: Real, range: Band, pieces: Pieces): Real {
  const errorAt = (value: number): number =>
    value ** 2 - Math.max(...pieces.map(([slope, offset]) => slope * value + offset));
  return range.every((end) => errorAt(end) <= MAX_SQUARE_ERROR)
    ? piecewise(m, x, pieces)
    : m.fit((value) => value ** 2, x, { range, tolerance: FIT_TOLERANCE });
}
