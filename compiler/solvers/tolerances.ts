/**
 * Every numerical threshold of the compiler. They apply to scaled problems: each variable's range
 * is [-1, 1] and each row has unit size, so a distance of 1e-9 is that share of half a range.
 */
export const tolerance = {
  /** A sum this small, relative to its terms, is rounding error and stands for zero. */
  roundoff: 1e-12,
  /** The simplex methods accept a row that is broken by this much. */
  feasibility: 1e-10,
  /** The parametric simplex method never divides by less. */
  pivot: 1e-9,
  /** The LP kernel may, because it checks its answer afterwards. */
  certifiedPivot: 1e-11,
  /** Ratios this close are a tie in a simplex ratio test. */
  ratioTie: 1e-11,
  /** An LP answer whose duality gap is larger is doubtful, and goes to HiGHS. */
  certificate: 1e-9,
  /** A Hessian may curve downwards by this much, from rounding in the user's data. */
  convexity: 1e-9,
  /** The relative error of a QP's coefficient, which has been through the dynamics of a horizon. */
  dataRoundoff: 2e-14,
  /** The same as `roundoff`, in double-double arithmetic. */
  preciseRoundoff: 1e-29,
  /** What a solve in that arithmetic leaves of the largest force, with weights far apart. */
  preciseResidual: 1e-25,
  /** A row that is nearer to the span of the active ones cannot join them; below `pivot`. */
  dependentRow: 1e-13,
  /** A multiplier this small, relative to the least curvature, cannot move the solution. */
  idleMultiplier: 1e-11,
  /** A QP is refused if rounding in its data can change a term's curvature by this share. */
  resolvedCurvature: 1e-6,
  /** The dual active-set method accepts a row that is broken by this much. */
  activeSetFeasibility: 1e-13,
  /** The SDP solver stops at this relative gap and residual. */
  semidefinite: 1e-8,
  /** It skips a pivot that has cancelled to this share of its first value. */
  cancelledPivot: 1e-15,
  /** Feasibility, optimality and integrality in HiGHS. */
  highs: 1e-9,

  /** A vertex this close to a hyperplane lies on it. */
  onPlane: 1e-9,
  /** Hyperplanes or laws whose coefficients differ by less are the same. */
  sameCoefficients: 1e-9,
  /** Costs whose coefficients differ by less, relative to their size, are a tie. */
  sameCost: 1e-10,
  /** A set that holds no ball of this radius has no interior. */
  interior: 1e-8,
  /** A region must reach this far over a hyperplane to count on that side; above `interior`. */
  overhang: 3e-8,
  /** Between planes that differ by less, a sheet as thin as `overhang` can be long enough to matter. */
  nearlyParallel: 1e-3,
  /** The widest stack of collapsed critical regions that mp-LP passes through. */
  collapsedRegions: 1e-6,
  /** How far a table's plane moves, so that the points on it fall to the side that owns them. */
  ownedBoundary: 1e-10,
  /** The margin of a table in double precision: how far beyond its edges and ranges it still answers. */
  edgeMargin: 1e-9,
  /** The thickness that a plane is given while the states on it are divided; far above `overhang`. */
  patchThickness: 1e-6,
  /** A computed slope or coordinate this near to a short fraction stands for it. */
  roundNumber: 1e-12,
  /** How far an input stays from a threshold: above `sameCoefficients`, below `verifiedInput`. */
  insideMode: 2e-9,
  /** An infinite-horizon cost has converged when a step changes it by less, relative to its size. */
  converged: 1e-9,
  /** `reduce`: gaps and overlaps that hold no ball of this radius are the other tool's rounding. */
  importedRounding: 1e-6,

  /** `simulate`: the error of one integration step, relative to the state. */
  integration: 1e-9,
  /** `simulate`: to which share of a period a comparator's instant is found. */
  eventTime: 1e-10,

  /** `verify`: the cost that a table's input may lose, relative to the optimum or to 1. */
  verifiedCost: 1e-6,
  /** `verify`: the slack on an input that is fixed at the table's answer. */
  verifiedInput: 1e-8,
  /** `verify`: by how much an output may differ from an optimum that is unique. */
  verifiedOutput: 2e-6,
  /** `verify`: the most that this grows to, where the weights lie ten or more powers of ten apart. */
  coarsestOutput: 5e-5,
  /** `verify`: how close to a boundary a sample comes, and the margin of a strict inequality. */
  verifiedMargin: 1e-6,
  /** `verify --exhaustive`: the radius of the widest ball that may have another law; above `overhang`. */
  provedDistance: 1e-7,
  /** `verify --exhaustive`: by how much an output may differ from the solution's. */
  provedOutput: 1e-7,

  /** `analyze`: a step may miss a set or a constraint by this much; above `insideMode`. */
  loopSlack: 3e-8,
  /** `analyze`: the thickness that a set without volume is given, so that it is not lost. */
  loopThickness: 3e-7,
  /** `analyze`: a plane this near to the equilibrium passes through it. */
  equilibrium: 1e-7,
  /** A step of the model itself that moves an equilibrium further is a jump. It allows for a steep law. */
  equilibriumStep: 1e-5,
  /** `analyze`: the least eigenvalue that counts as positive, for forms with entries up to 1. */
  lyapunovMargin: 1e-8,
} as const;
