import type { Controller } from "../../runtime/controller.js";

/** As in forms/form.ts, which the page cannot import, since it has no types of Node. */
export type Lines = readonly (readonly [label: string, text: string])[];

/** One coefficient per real parameter and then a constant, in the model's units. */
export type Row = readonly number[];

/** A law's number, or −1 where the problem is infeasible; then twice each plane's, plus one for its plus side. */
export type PackedRegion = readonly number[];

/** The regions before and after merging, for each combination of the finite-valued parameters. */
export interface Partitions {
  readonly planes: readonly Row[];
  /** Several laws in one entry compete, and the one of least cost applies. */
  readonly laws: readonly (readonly (readonly Row[])[])[];
  readonly solved: readonly (readonly PackedRegion[])[];
  readonly merged: readonly (readonly PackedRegion[])[];
}

export type Curve = readonly (readonly [time: number, value: number])[];

/** One signal of a closed loop. */
export interface Panel {
  readonly label: string;
  readonly signal?: string;
  /** Whether the plans' signal of that name is drawn over it. */
  readonly isPlanned?: boolean;
  readonly bounds: readonly number[];
  /** For a spectrum, in place of the time. */
  readonly across?: LoopPart["time"];
  /** One for each controller. It is empty if that has no such signal. */
  readonly curves: readonly { readonly points: Curve; readonly isHeld: boolean }[];
}

/** A result of a command other than the compile. */
export interface Result {
  /** Whether its model differed from the one that the table was compiled from. */
  readonly isOfOtherModel?: boolean;
}

/** What the controller of one loop planned at one sample. */
export interface PlanPart {
  readonly loop: number;
  readonly sample: number;
  readonly time: number;
  readonly cost: number;
  readonly active: readonly string[];
  /** By the name of each input and state. */
  readonly curves: Readonly<Record<string, Curve>>;
}

/** How some closed loops were made, and how they went. */
export interface RunPart extends LoopPart, Result {
  /** Those that it was given on the command line. Absent for the run that a compile makes by itself. */
  readonly flags?: string;
  /** Of the model's options for its default scenario. */
  readonly setupHash: string;
  /** What the scenario says is wrong, and the cause of each status other than 0. */
  readonly faults: Lines;
  readonly plans: readonly PlanPart[];
  /** Whether some samples have no plan here because that would have taken too long. */
  readonly hasFewerPlans: boolean;
  /** For the planned signals that a step function computes, and the plant does not show. */
  readonly planPanels: readonly Panel[];
}

export interface CheckPart extends Result {
  readonly label: string;
  readonly passed: boolean;
  readonly text: string;
  /** Such a check lasts only until the next compile. */
  readonly isOfCompile?: boolean;
}

/** The grid of a nonlinear model, and each trial loop's cost beyond that of nonlinear MPC, as a share. */
export interface SchedulePart {
  readonly grid: Readonly<Record<string, readonly number[]>>;
  readonly trials: readonly { readonly start: readonly number[]; readonly extraCost: number }[];
}

export interface LoopPart {
  readonly scenario: string;
  readonly controllers: readonly string[];
  readonly time: { readonly label: string; readonly window: readonly [from: number, to: number] };
  readonly panels: readonly Panel[];
  readonly description?: string;
  /** A metric's name, and its value for each controller. */
  readonly metrics: readonly (readonly string[])[];
}

export interface AnalysisPart extends Result {
  readonly findings: Lines;
  readonly nominal: Readonly<Record<string, number>>;
  /** The invariant set, and then the part on which stability is proved. Rows are at most zero inside. */
  readonly sets: readonly {
    readonly isProved: boolean;
    readonly discrete: Readonly<Record<string, number>>;
    readonly rows: readonly Row[];
  }[];
}

export interface SignalRow {
  readonly name: string;
  readonly kind: string;
  /** With its unit. */
  readonly range: string;
  readonly description?: string;
}

export interface FormulaLine {
  readonly formula: string;
  /** Where the model states it, and in what words. */
  readonly source?: string;
}

/** The dynamics, the cost, the constraints, and so on. */
export interface FormulaGroup {
  readonly title: string;
  readonly note: string;
  readonly lines: readonly FormulaLine[];
  /** Whether it has more lines than are shown. */
  readonly isCut: boolean;
}

export interface ProblemPart {
  readonly signals: readonly SignalRow[];
  readonly facts: Lines;
  readonly groups: readonly FormulaGroup[];
}

/** All that `report.html` shows. It is no stored format: a compile writes it anew. */
export interface ReportData {
  /** Of the table, so that a later command adds only what it found about this one. */
  readonly tableHash: string;
  /** It is stored as `controller.json` has it, so the page must parse it. */
  readonly controller: Controller;
  /** As the form describes itself. */
  readonly form: { readonly name: string; readonly regions: "all" | "steering" | "none" };
  readonly summary: Lines;
  readonly problem: ProblemPart;
  /** Where the sliders start. */
  readonly start: readonly number[];
  readonly partitions?: Partitions;
  readonly schedule?: SchedulePart;
  readonly checks: readonly CheckPart[];
  readonly runs: readonly RunPart[];
  readonly analysis?: AnalysisPart;
  /** The commands whose results were lost when the table changed, and that have not run since. */
  readonly dropped?: readonly string[];
}
