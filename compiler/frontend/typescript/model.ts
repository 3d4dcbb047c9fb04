import type { Plant, Scenario, Signals, Simulation } from "../../automaton/scenario.js";
import { callerOf, checkKeys, InputError, type Place } from "../../support/diagnostics.js";
import type { CircuitOptions, CircuitParts } from "../circuit/interface.js";
import type { Condition, Declare, FormulaTag, Real } from "../declarations.js";
import type { EstimatorOptions, MinimumTimes, RecoveryOptions } from "../loop/options.js";
import type { RobustOptions } from "../loop/robust.js";
import type { StepBuilder } from "../step/interface.js";

export interface NumberLimits {
  readonly integer?: boolean;
  readonly min?: number;
  readonly max?: number;
  /** A lower limit that is not itself allowed. */
  readonly above?: number;
}

export interface DeclareSetting {
  (name: string, defaultValue: number, limits?: NumberLimits): number;
  <const Word extends string>(
    name: string,
    defaultValue: number | NoInfer<Word>,
    limits: NumberLimits & { readonly or: readonly Word[] },
  ): number | Word;
  (name: string, defaultValue: boolean): boolean;
  <const Choice extends string>(
    name: string,
    defaultValue: NoInfer<Choice>,
    limits: { readonly choices: readonly Choice[] },
  ): Choice;
}

/** A finite state machine. Its state is the index of its location. */
export interface StateMachine<Location extends string> {
  is(location: Location): Condition;
  /** Moves when the guard holds. The first such transition wins; without one the machine stays. */
  transition(from: Location, to: Location): FormulaTag<void>;
}

/** Where a fit must hold, and either its number of pieces or its largest error. */
export type FitOptions = { readonly range: readonly [min: number, max: number] } & (
  { readonly pieces: number } | { readonly tolerance: number }
);

/** A plant: a model with no horizon, or the path of a HYSDEL file, from the folder of the model's file. */
export type Component =
  | Model
  | string
  | {
      readonly model: Model | string;
      /** New names for some of its signals. */
      readonly names?: Readonly<Record<string, string>>;
      readonly settings?: Readonly<Record<string, number | string | boolean>>;
    };

/** Where a solver stops with status 3, which bounds the time of a step. */
export interface SolverCaps {
  /** Of a search among finite values. */
  readonly nodes?: number;
  /** Of the active-set method. */
  readonly iterations?: number;
}

/** The statements of the modelling language. See docs/reference/language.md. */
export interface ModelBuilder {
  /** A constant that `--set name=value` can change at compile time. */
  readonly setting: DeclareSetting;
  /** A state, and a parameter of the table. Its range says where the table is valid. */
  readonly state: Declare;
  /** A parameter of the table that stays constant over the horizon, such as a reference. */
  readonly parameter: Declare;
  /** A manipulated variable, and an output of the table. Its range is a hard limit. */
  readonly input: Declare;
  /** Declares the state that holds an input's last value, named `<input>Prev` by default. */
  readonly previous: <Input extends Real | Condition>(input: Input, name?: string) => Input;
  /** Makes a run-time parameter known for so many samples, by declaring `<name>_1` and so on for its later values. */
  readonly preview: (parameter: Real | Condition, samples: number) => void;
  readonly automaton: <const Location extends string>(
    name: string,
    locations: readonly Location[],
  ) => StateMachine<Location>;
  /** Adds plants, and feeds each input from the output or state of its name. Returns their signals. */
  readonly compose: (...components: readonly Component[]) => Record<string, Real | Condition>;
  /** Adds a JSON problem, from the folder of the model's file, with some of its keys changed. Returns its signals. */
  readonly include: (
    file: string,
    changes?: Readonly<Record<string, unknown>>,
  ) => Record<string, Real | Condition>;
  /** The plant is the SPICE netlist in a file, from the folder of the model's file. Declare the inputs above it. */
  readonly circuit: (file: string, options: CircuitOptions) => CircuitParts;

  readonly real: FormulaTag<Real>;
  readonly condition: FormulaTag<Condition>;
  readonly vector: FormulaTag<Real[]>;
  /** A continuous, piecewise affine approximation of a function of one expression. */
  readonly fit: (target: (value: number) => number, argument: Real, options: FitOptions) => Real;
  /** `name = formula`: names an expression or an event for later formulas. */
  readonly define: FormulaTag<void>;
  /** `name = formula`: like `define`, and makes it an output of the plant. */
  readonly output: FormulaTag<void>;
  /** `state = formula`: the value of a state, or of a vector of states, one step later. */
  readonly next: FormulaTag<void>;
  /** `state = formula`: dx/dt, with the inputs held over each period. It takes the place of that state's `next`. */
  readonly derivative: FormulaTag<void>;
  /** The time between two samples. */
  readonly period: (period: number) => void;
  /** The values of a signal at which a nonlinear model is linearised. By default the compiler chooses them. */
  readonly schedule: (signal: Real | string, values: readonly number[]) => void;

  /** Sets the number of steps N. */
  readonly horizon: (steps: number | "infinite") => void;
  /** Move blocking: the inputs, or some of them, are held for so many steps at a time, and the last block to the end. */
  readonly blocks: (lengths: readonly number[], ...inputs: readonly (Real | Condition)[]) => void;
  /** The fewest samples between two switchings of a finite-valued input. The step function keeps the timer. */
  readonly minimumTimes: (input: Real | Condition, times: MinimumTimes) => void;
  /** A condition that must hold at steps 0 … N − 1. */
  readonly constrain: FormulaTag<void>;
  /** Adds a term to the cost of steps 0 … N − 1. */
  readonly minimize: FormulaTag<void>;
  /** A condition on the state at step N. */
  readonly terminalSet: FormulaTag<void>;
  /** Adds a cost on the state at step N. */
  readonly terminalCost: FormulaTag<void>;

  /**
   * Bounds on the state, to keep by feasibility and move blocking. The table then picks the input
   * with the least cost per step for which holding it keeps them.
   */
  readonly keep: FormulaTag<void>;
  /** Adds to a state's distance from the bounds, which decides where no input keeps them. */
  readonly steerBack: FormulaTag<void>;
  /** Whether the inputs of `keep` are compared by the compiler (the default) or in each lookup. */
  readonly tableForm: (form: "explicit" | "semi-explicit") => void;

  /** With false, the nearest member of a nonlinear model answers alone. That is quicker, but the outputs can jump. */
  readonly blend: (blends: boolean) => void;
  /** What a compile makes where `--form` does not say. By default a table. */
  readonly form: (form: "table" | "solver", caps?: SolverCaps) => void;
  /** Whether the outputs steer back outside the ranges or the feasible set. By default they do, unless an input names a fallback. */
  readonly recover: (options?: RecoveryOptions | boolean) => void;
  /** For how many bad samples in a row the step function carries on from its prediction, before it moves to the fallbacks. */
  readonly badSamples: (samples: number) => void;
  /** Emits a step function with a Kalman filter. It follows the updates, and comes before any `next(…)`. */
  readonly estimator: (options?: EstimatorOptions) => void;
  /** The commands take effect so many samples after the measurements. The step function predicts over them. */
  readonly delay: (samples: number) => void;
  /** The most that is added to each named state in one step. It follows the updates, and comes before any `next(…)`. */
  readonly uncertainty: (bounds: Signals, options?: RobustOptions) => void;

  /** The code from measurements to commands around the table. It is emitted with the table. */
  readonly step: (describe: (s: StepBuilder) => void) => void;
  /** The model's own dynamics as the plant of a scenario. A state that is not given starts nearest to zero. */
  readonly plant: (initial?: Signals) => Plant;
  /** Changes the default scenario, in which the plant is the model itself. */
  readonly simulation: (options: Omit<Simulation, "period">) => void;
  /** A closed-loop experiment for `simulate`. The first is the default. */
  readonly scenario: (name: string, scenario: Scenario) => void;
}

/** A model, before its settings are chosen. */
export interface Model {
  /** The name of the table; by default the stem of the model's file. */
  readonly name?: string;
  readonly place: Place;
  readonly describe: (m: ModelBuilder) => void;
}

/** Defines a model. A model file exports the result as its default. */
export function defineModel(
  describe: (m: ModelBuilder) => void,
  options: { readonly name?: string } = {},
): Model {
  const place = callerOf(defineModel);
  if (typeof describe !== "function") {
    throw new InputError("defineModel takes a function, as in defineModel((m) => { … }).", place);
  }
  checkKeys(options, ["name"], "defineModel", place);
  const name: unknown = options.name;
  if (name !== undefined && (typeof name !== "string" || name === "")) {
    throw new InputError("A model's name must be a string that is not empty.", place);
  }
  return { name, place, describe };
}
