import type { IntegerProgram } from "./integer/program.js";
import type { SolverProgram } from "./solver/program.js";
import type { StagedProgram } from "./stages/program.js";

/** The error bounds and the sums of fixed point leave room for this much beyond the ranges. */
export const WIDEST_MARGIN = 1e-3;

/** A parameter of a table, with its range in the model's units. */
export interface TableSignal {
  readonly name: string;
  readonly min: number;
  readonly max: number;
  /** The values of a finite-valued signal. Absent for a real one. */
  readonly values?: readonly number[];
  readonly unit?: string;
  readonly description?: string;
  /** Near the middle of a range that lies far from zero. Rounded rows take the distance from it. */
  readonly origin?: number;
}

/** An output of a table, with its limits. */
export interface TableOutput extends TableSignal {
  /** What is written when the status is not ok. */
  readonly fallback: number;
}

/** One input of a semi-explicit table. */
export interface TableRun {
  readonly law: number;
  /** Its tree ends at the link "outside" + n, where the input keeps the bounds for n steps. */
  readonly root: number;
  /** Its place in the order of preference for n = 1, 2, …; the lowest wins. */
  readonly ranks: readonly number[];
}

export type NumberFormat = "f64" | "f32" | "fixed";

/** A signal's limits as the emitted code holds them. */
export interface StoredSignal extends Pick<TableSignal, "min" | "max" | "values" | "origin"> {
  /** In fixed point, the integer is the value, less any origin, times two to this power. */
  readonly fractionBits?: number;
}

export interface StoredOutput extends StoredSignal {
  readonly fallback: number;
}

/** A rounded cost is a polynomial in (parameter − origin) · gain, all as they are stored. */
export type CostAxis = readonly [origin: number, gain: number];

type Rows = readonly (readonly number[])[];

/** The numbers of a controller in one format. In fixed point, each row of a law or of the projection ends with a shift. */
export interface StoredNumbers extends Pick<
  Table,
  "projection" | "planes" | "laws" | "costs" | "margin"
> {
  readonly format: NumberFormat;
  /** The margin of each real parameter, where they differ. `margin` is then the largest. */
  readonly margins?: readonly number[];
  readonly parameters: readonly StoredSignal[];
  readonly outputs: readonly StoredOutput[];
  /** With rounded costs, one for each real parameter. */
  readonly costFrame?: readonly CostAxis[];
}

/** How far a rounded table can be from the exact one. It includes the rounding of the parameters. */
export interface ErrorBound {
  /** How far a boundary can move, as a distance in which half of each range counts as 1. */
  readonly boundary: number;
  /** How far each output can be from its region's law, in the output's unit. */
  readonly outputs: readonly number[];
  /** A steep law can be off by more: by what a move of the parameters over this distance does to it. */
  readonly steep?: number;
  /** By how much the outputs can break a constraint, as a share of half of what it spans over the ranges. */
  readonly constraints?: number;
  /** How much dearer than the cheapest law the winner of a contest can be. */
  readonly cost?: number;
}

/** A row that was added to one output of a law before rounding, to keep it clear of a jump or a limit. */
export interface Correction {
  readonly law: number;
  readonly output: number;
  readonly row: readonly number[];
  /** Its largest value where the law holds. */
  readonly size: number;
}

export interface RoundedNumbers extends StoredNumbers {
  readonly bound: ErrorBound;
  readonly corrections?: readonly Correction[];
}

/** A small table that puts some outputs within their own limits: rates, polygons, transitions and minimum times. */
export interface Limiter {
  /** The outputs that it gives. */
  readonly outputs: readonly number[];
  /** The parameters that their limits depend on. */
  readonly parameters: readonly number[];
  /**
   * Its parameters are those, and then the value that is wanted for each output. Without the wanted values it
   * serves the fallback alone, since every law keeps limits on finite-valued signals.
   */
  readonly table: Controller;
}

/** An output whose fallback the model names. That applies at once, whatever the output's limits. */
export interface NamedFallback {
  readonly output: number;
  /** The parameter with the output's last value, if that is the fallback. */
  readonly previous?: number;
}

/** What the controller of a plant does where its table has no answer. */
export interface Safeguards {
  /** A real parameter is invalid from this many half ranges off the middle of its range. */
  readonly reach: number;
  /** The parameters that are taken at the nearest end of their ranges, with status 1. */
  readonly clamped: readonly number[];
  /** Whether an infeasible point gets the law of a neighbouring region, with status 1. */
  readonly extrapolates: boolean;
  readonly limiters: readonly Limiter[];
  readonly named: readonly NamedFallback[];
}

/** What every controller has, whatever its form. */
export interface ControllerBase {
  readonly name: string;
  readonly settings: Readonly<Record<string, number | string | boolean>>;
  /** Changes with the model's equations, settings and step function. */
  readonly modelHash?: string;
  /** For an infinite horizon, the number of steps at which the cost had converged. */
  readonly horizon?: number;
  readonly parameters: readonly TableSignal[];
  readonly outputs: readonly TableOutput[];
  /**
   * How far beyond the ends of a range the table still answers, as a share of half that range. The planes
   * on the edge of the feasible set have moved out as far. Absent means zero.
   */
  readonly margin?: number;
  /** For each coordinate, its row on the real parameters. Over their ranges it spans [-1, 1]. */
  readonly projection?: Rows;
  /** The same table in single precision or fixed point. If present, it is what is evaluated. */
  readonly rounded?: RoundedNumbers;
  /**
   * A table of the same signals on wider ranges. Where the status is 1, it is looked up at the nearest point of
   * those ranges, and gives the outputs in place of the fallback.
   */
  readonly recovery?: Controller;
  /** What was added to the uncertainty of each state of the plant for rounding, in half ranges, if the usual was too little. */
  readonly roundingAllowance?: readonly number[];
  /** A bare program and an imported partition have none. */
  readonly safeguards?: Safeguards;
}

/**
 * A row holds one coefficient per real parameter, or per coordinate if there is a projection, and then a constant. A link
 * below `nodes.length` leads to that node, the next `laws.length` numbers to the laws, and the one after to "outside".
 */
interface Trees extends ControllerBase {
  /** One link per combination of the finite-valued parameters, the last changing fastest. */
  readonly roots: readonly number[];
  /** Follow `below` where the plane's row is at most zero. Links only lead to later nodes. */
  readonly nodes: readonly (readonly [plane: number, below: number, above: number])[];
  readonly planes: Rows;
  /** One row per output. */
  readonly laws: readonly Rows[];
}

/** What only an explicit table can have. It has contests or lists, but not both. */
interface Refinements {
  /** A plane. Where it is positive, the coordinates change sign and each output u becomes min + max − u. */
  readonly mirror?: number;
  /** The link "outside" + 1 + n leads to contest n, which the first law of least cost wins. */
  readonly contests?: readonly (readonly (readonly [law: number, cost: number])[])[];
  /** The constant; then, for each real parameter, its coefficient and those of its products with itself and each later one. */
  readonly costs?: Rows;
  /** The link "outside" + 1 + n leads to list n. Its first region whose worst facet is broken least gives the law. */
  readonly lists?: Rows;
  /** A law, and then for each facet twice its plane, plus one if the region lies above that. */
  readonly regions?: Rows;
}

/** An explicit table. */
export interface TreeTable extends Trees, Refinements {
  readonly form: "tree";
  readonly runs?: never;
}

/** A semi-explicit table. */
export interface RunsTable extends Trees, Partial<Readonly<Record<keyof Refinements, never>>> {
  readonly form: "runs";
  /**
   * For each combination, the inputs that compete, in the order of their last ranks. Its root
   * counts only if none of them keeps the bounds.
   */
  readonly runs: readonly (readonly TableRun[])[];
}

export type Table = TreeTable | RunsTable;

export interface SolverController extends ControllerBase {
  readonly form: "solver";
  readonly solver: SolverProgram;
}

/** A solver that searches among the values of finite-valued inputs. */
export interface IntegerController extends ControllerBase {
  readonly form: "integer";
  readonly integer: IntegerProgram;
}

/** A solver that works through its horizon stage by stage. */
export interface StagedController extends ControllerBase {
  readonly form: "stages";
  readonly stages: StagedProgram;
}

/** A number, or a list of an operator and its operands. docs/reference/output.md lists them. */
export type StoredFormula = number | readonly (string | StoredFormula)[];

export interface Formulas {
  readonly tables: Rows;
  /** Each may read those before it. */
  readonly values: readonly StoredFormula[];
  /** The positions of the values that are wanted. */
  readonly results: readonly number[];
}

/** The values of one parameter at which there are members, in ascending order. */
export interface BlendAxis {
  readonly parameter: number;
  readonly values: readonly number[];
}

/** A table or a solver for the linear model at one operating point. */
export interface BlendMember {
  /** The parameters there, and then the inputs. */
  readonly point: readonly number[];
  /** What each of its drifts is a share of. */
  readonly reaches: readonly number[];
  /** It has the blend's parameters, and then the drifts. */
  readonly controller: Controller;
}

export interface BlendFormulas {
  /** Where a point lies along each axis. */
  readonly places: Formulas;
  /** The further parameters of a member. */
  readonly drifts: Formulas;
}

export interface Blend {
  readonly axes: readonly BlendAxis[];
  /** Whether the nearest member answers alone. */
  readonly isNearest: boolean;
  /** The share of the way towards its reference at which a state is scheduled. The formulas hold it too. */
  readonly lead: number;
  readonly formulas: BlendFormulas;
  /** The same on the stored numbers of fixed point. */
  readonly fixedFormulas?: BlendFormulas;
  /** One for each point of the grid, the last axis changing fastest. */
  readonly members: readonly BlendMember[];
}

/** The controller of a nonlinear model. */
export interface BlendController extends ControllerBase {
  readonly form: "blend";
  readonly blend: Blend;
}

/** Signals with nothing to look up, as a model with a step function alone has them. */
export interface BlankController extends ControllerBase {
  readonly form: "none";
}

/** `parseController` reads one from a `controller.json`, which docs/reference/output.md describes. */
export type Controller =
  | Table
  | SolverController
  | IntegerController
  | StagedController
  | BlendController
  | BlankController;

/** It has no answer anywhere. */
export const EMPTY_TREE = { roots: [0], nodes: [], planes: [], laws: [] } as const;

/** Whether every value has a nearest allowed one: a real signal, or one with a single value such as a fixed reference. */
export function canBeClamped({ values }: StoredSignal): boolean {
  return values === undefined || values.length === 1;
}

/** Whether the outputs steer back with status 1, and do not go to their fallbacks. */
export function steersBack({ recovery, safeguards }: Controller): boolean {
  return recovery !== undefined || safeguards?.extrapolates === true;
}

/** The table or the solver alone, which gives its constant fallbacks where it has no answer. */
export function withoutSafeguards<Own extends Controller>(controller: Own): Own {
  return { ...controller, recovery: undefined, safeguards: undefined };
}

/** The tables that a lookup may hand over to. */
export function innerTablesOf({ recovery, safeguards }: Controller): Controller[] {
  const limiters = safeguards?.limiters.map(({ table }) => table) ?? [];
  return recovery ? [recovery, ...limiters] : limiters;
}

/** Whether a limiter takes the wanted values of its outputs. */
export function takesWanted({ parameters, table }: Limiter): boolean {
  return table.parameters.length > parameters.length;
}

/** The controller that a rounded one stands for. */
export function exactOf<Own extends Controller>(controller: Own): Own {
  const { recovery, safeguards } = controller;
  const limiters = safeguards?.limiters.map((own) => ({ ...own, table: exactOf(own.table) }));
  return {
    ...controller,
    rounded: undefined,
    ...("blend" in controller && { blend: mapMembers(controller.blend, exactOf) }),
    ...(recovery && { recovery: exactOf(recovery) }),
    ...(safeguards && limiters && { safeguards: { ...safeguards, limiters } }),
  };
}

export function mapMembers<Changed>(
  blend: Blend,
  change: (member: Controller) => Changed,
): Omit<Blend, "members"> & {
  members: (Omit<BlendMember, "controller"> & { controller: Changed })[];
} {
  return {
    ...blend,
    members: blend.members.map((member) => ({ ...member, controller: change(member.controller) })),
  };
}

/** The forms that solve at each call. Each has its program under that key. */
export const SOLVER_KEYS = ["solver", "integer", "stages"] as const;

/** Whether it is a solver, or a blend of solvers. */
export function iterates(controller: Controller): boolean {
  const { form } = "blend" in controller ? controller.blend.members[0].controller : controller;
  return SOLVER_KEYS.some((key) => key === form);
}

/** The numbers that are evaluated. */
export function storedNumbersOf(controller: Controller): StoredNumbers {
  const { parameters, outputs, projection, margin, rounded } = controller;
  const { planes, laws, costs }: Pick<Table, "planes" | "laws" | "costs"> = {
    ...EMPTY_TREE,
    ...controller,
  };
  return rounded ?? { format: "f64", parameters, outputs, projection, planes, laws, costs, margin };
}

/** Which combination of the finite-valued signals a point has. The first signal varies slowest. */
export function combinationOf(
  signals: readonly Pick<TableSignal, "values">[],
  point: readonly number[],
): number {
  return signals.reduce(
    (sum, { values }, index) => (values ? sum * values.length + values.indexOf(point[index]) : sum),
    0,
  );
}
