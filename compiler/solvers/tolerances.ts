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
  /** The same in double-double arithmetic. */
  precisePivot: 1e-19,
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
  /** A factor of a QP's term clearly varies along a direction if the cosine between the two is larger. */
  clearChange: 1e-3,
  /** The dual active-set method accepts a row that is broken by this much. */
  activeSetFeasibility: 1e-13,
  /** It gives a flat direction this share of its slope, or of the lightest term, as its curvature. */
  faintCurvature: 1e-14,
  /** The SDP solver stops at this relative gap and residual. */
  semidefinite: 1e-8,
  /** It skips a pivot that has cancelled to this share of its first value. */
  cancelledPivot: 1e-15,
  /** It stops halving a step towards the edge of the cone at this length. */
  shortestStep: 1e-12,
  /** Feasibility, optimality and integrality in HiGHS. */
  highs: 1e-9,

  /** A vertex this close to a hyperplane lies on it. */
  onPlane: 1e-9,
  /** Hyperplanes or laws whose coefficients differ by less are the same. */
  sameCoefficients: 1e-9,
  /** What is left of a direction beside some others counts as rounding, up to this share of its terms. */
  sameDirection: 2e-13,
  /** Costs whose coefficients differ by less, relative to their size, are a tie. */
  sameCost: 1e-10,
  /** A maximum in a cost is scaled by no less than this share of its steepest slope. */
  smallestCostUnit: 1e-4,
  /** A set that holds no ball of this radius has no interior. */
  interior: 1e-8,
  /** A state that is reset to one value still gets a box, of this share of its range. */
  narrowestBox: 1e-3,
  /** A region must reach this far over a hyperplane to count on that side; above `interior`. */
  overhang: 3e-8,
  /** Between planes that differ by less, a sheet as thin as `overhang` can be long enough to matter. */
  nearlyParallel: 1e-3,
  /** Polytopes count as neighbours up to this distance, which is ample for gaps of `overhang`. */
  neighbouring: 1e-4,
  /** Merging tests a point this share of the way from each vertex to the centre; far above `overhang`. */
  cornerInset: 1e-4,
  /** The widest stack of collapsed critical regions that mp-LP passes through. */
  collapsedRegions: 1e-6,
  /** mp-QP widens a collapsed region by this much, to see which conditions bound it. */
  widenedRegion: 1e-7,
  /** How far a table's plane moves, so that the points on it fall to the side that owns them. */
  ownedBoundary: 1e-10,
  /** The margin of a table in double precision: how far beyond its edges and ranges it still answers. */
  edgeMargin: 1e-9,
  /** In fixed point, a value this near to an allowed one, as a share of the signal's reach, missed it by rounding. */
  fixedNearMiss: 2 ** -18,
  /** A step function in fixed point is refused if rounding can change a parameter or a command by more. */
  fixedStepError: 2 ** -12,
  /** In the closed loops of a compile, how far what a step function looks up may be from the exact state. */
  stepMismatch: 4e-3,
  /** How far a command may pass an input's limit there, beyond the stated rounding. */
  limitSlack: 1e-6,
  /** The error of a rounded law is stated as a move of the parameters if it exceeds this, and its slope the next. */
  steepError: 1e-3,
  steepSlope: 100,
  /** A rounded table is changed where it could break a constraint by more. */
  roundedExcess: 1e-3,
  /** The most that a law is moved to clear a jump that it runs along, unless its own rounding error is larger. */
  widestCorrection: 1e-2,
  /** The same for a jump that it reaches only on a side of its region. */
  usualCorrection: 1e-4,
  /** A constraint that a law meets lies on a plane of the table if their coefficients differ by less. */
  samePlane: 1e-7,
  /** The thickness that a plane is given while the states on it are divided; far above `overhang`. */
  patchThickness: 1e-6,
  /** A computed slope or coordinate this near to a short fraction stands for it. */
  roundNumber: 1e-12,
  /** How far an input stays from a threshold: above `sameCoefficients`, below `verifiedInput`. */
  insideMode: 2e-9,
  /** An infinite-horizon cost has converged when a step changes it by less, relative to its size. */
  converged: 1e-9,
  /** It has no limit if a step moves it by this much, in one direction, from every state. */
  diverging: 1e-4,
  /** `reduce`: gaps and overlaps that hold no ball of this radius are the other tool's rounding. */
  importedRounding: 1e-6,
  /** A JSON program's entry that is this small beside those in its row and column is another tool's rounding. */
  importedNoise: 1e-14,
  /** A row of such entries is dropped if its constant is this small too. */
  importedConstantNoise: 1e-11,

  /** Design: a direction that adds less than this share to a span is taken to lie in it. */
  rank: 1e-9,
  /** A mode that decays by less in one step counts as not stable. A double pole at 1 is computed only to 1e-8. */
  stablePole: 1e-7,
  /** `placePoles` refuses a gain whose closed loop misses the wanted polynomial by this share. */
  placedPoles: 1e-6,
  /** An estimated or predicted state that misses its range by less counts as on its end. */
  estimateMargin: 1e-3,
  /** Robust constraints allow for this much more disturbance on each state, to cover the rounding of a table. */
  robustRounding: 2e-5,
  /** Their terminal set keeps the steady state this far inside, so that finitely many rows describe it. */
  steadyMargin: 1e-3,

  /** The compile refuses a range that is narrower, relative to its distance from zero: it drowns in rounding. */
  narrowestRange: 1e-6,
  /** The most that an input may move a state in one step, as a multiple of that state's range. */
  widestInputReach: 1e7,
  /** The most that the terms of a 1- or ∞-norm cost may lie apart before the light ones are lost. */
  widestWeightRatio: 1e8,
  /** An entry of a weight matrix is heavy from this size on. */
  heavyWeight: 1e5,
  /** The matrix is written as a sum of squares if a pivot keeps only this share of a heavy entry. */
  cancelledWeight: 1e-4,

  /** `simulate`: the error of one integration step, relative to the state. */
  integration: 1e-9,
  /** The same along the plan of the nonlinear on-line controller, relative to half a range. */
  plannedIntegration: 1e-5,
  /** An operating point is steady if it is this near to a steady state, in half ranges. */
  steadyState: 1e-4,
  /** What rounding may change a member's drift by, as a share of the largest. */
  drift: 2e-3,
  /** `simulate`: a state that stays near zero is still measured against this share of the largest. */
  integrationFloor: 1e-6,
  /** `simulate`: to which share of a period a comparator's instant is found. */
  eventTime: 1e-10,
  /** The report leaves out a term that is this small beside the largest, over the ranges. */
  shownTerm: 1e-9,
  /** The report cuts a polygon by a plane that it reaches this far past, as a share of the row's size. */
  drawnCut: 1e-7,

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
  /** `analyze`: a rounded table's loop may miss a constraint by this much, as only its status is in question. */
  roundedLoopSlack: 0.01,
  /** `analyze`: the thickness that a set without volume is given, so that it is not lost. */
  loopThickness: 3e-7,
  /** `analyze`: a plane this near to the equilibrium passes through it. */
  equilibrium: 1e-7,
  /** A step of the model itself that moves an equilibrium further is a jump. It allows for a steep law. */
  equilibriumStep: 1e-5,
  /** `analyze`: a proof of stability must hold on a box of at least this size. */
  provedNeighbourhood: 1e-4,
  /** `analyze`: the least eigenvalue that counts as positive, for forms with entries up to 1. */
  lyapunovMargin: 1e-8,
  /** `analyze`: a price on the multipliers keeps them bounded on polytopes without volume. */
  multiplierCost: 1e-10,

  /** In nodal analysis, a sum that has shrunk by this factor is zero. */
  cancelledInCircuit: 1e-10,
  /** A diode changes once it is this far beyond its edge, as a share of the largest current or voltage. */
  diodeEdge: 1e-10,
  /** A diode may cut off a current of this share of its range. */
  circuitJump: 1e-5,

  /** A circuit takes a sign vector as possible if a point comes this close to having it. */
  circuitMargin: 2e-7,

  /** A solver in single precision is judged against exact answers this far from its parameters. */
  singleDistance: 1e-3,
  /** An error of an output up to this size is taken as it is. */
  plainSingleError: 1e-4,
  /** With a larger error than this, single precision is refused. */
  mostSingleError: 1e-2,
  /** So it is if a plan that need not be unique costs this share more. */
  mostSingleCost: 1e-3,

  /** The self-test: how far rounding on the target may disturb a measurement, and then a result, relative to its size. */
  selfTest: {
    f64: { given: 1e-13, allowed: 1e-9 },
    f32: { given: 2e-6, allowed: 2e-4 },
    fixed: { given: 0, allowed: 0 },
  },
} as const;
