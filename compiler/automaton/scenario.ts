import type { CircuitSimulator } from "./circuit.js";
import type { SettingValue } from "./signal.js";

/** Numbers by the name of their signal. */
export type Signals = Readonly<Record<string, number>>;

export interface Instant {
  /** The sampling period, from 0. What changes with it does so just after a sample is taken. */
  readonly step: number;
  readonly time: number;
}

/** A part of a sampling period in which the plant's inputs are constant. */
export interface Phase {
  readonly inputs: Signals;
  /** The share of the period at which it ends at the latest. The last phase ends with the period. */
  readonly until?: number;
  /** It ends as soon as this has risen to zero, as when a comparator trips. For a current that falls to zero, negate it. */
  readonly endsWhen?: (state: readonly number[], share: number) => number;
}

/** A continuous-time system of any kind. */
export interface Plant {
  readonly initial: readonly number[];
  readonly derivative: (
    state: readonly number[],
    inputs: Signals,
    now: Instant,
  ) => readonly number[];
  /** What is recorded. It must include what the controller measures. */
  readonly observe: (state: readonly number[], now: Instant) => Signals;
  /** A change of state in no time, as discrete logic makes. It comes before each point of the resolution. */
  readonly jump?: (
    state: readonly number[],
    inputs: Signals,
    now: Instant & { readonly endsPeriod: boolean },
  ) => readonly number[];
  /** What the controller is given, from the signals with their noise and quantisation. By default, just those. */
  readonly sense?: (measured: Signals) => Signals;
  /** The inputs during a dead time, when the diodes conduct and the currents decide. By default, those from before. */
  readonly freewheel?: (state: readonly number[], before: Signals, after: Signals) => Signals;
  /** How commands become inputs. By default they are held for the period. */
  readonly modulate?: (commands: Signals) => readonly Phase[];
  /** The plant of a netlist has this in place of a derivative. It goes on to its next recorded point. */
  readonly advance?: (
    state: readonly number[],
    inputs: Signals,
    from: { readonly step: number; readonly share: number },
    simulator?: CircuitSimulator,
  ) => { readonly state: readonly number[]; readonly share: number };
}

/** A controller to compare with: the same model under other settings, or plain code. */
export type Baseline =
  | { readonly settings: Readonly<Record<string, SettingValue>> }
  | {
      /** Starts a controller, which turns what is observed at each sample into commands. */
      readonly controller: () => (observed: Signals) => Signals;
      readonly modulate?: Plant["modulate"];
    };

type Series = Readonly<Record<string, readonly number[]>>;

/** What a closed loop did. Each series holds the observed signals and the commands. */
export interface Trace {
  /** The sampling instants, the points of the scenario's resolution, and the ends of the phases. */
  readonly time: readonly number[];
  readonly signals: Series;
  /** One value per period: at its start, and its mean. */
  readonly samples: Series;
  readonly means: Series;
}

/** What a scenario reports of a closed loop, by name. */
export type Metrics = Readonly<Record<string, number | boolean>>;

export interface Plot {
  readonly signal: string;
  readonly unit?: string;
  /** Values at which to draw a line. */
  readonly bounds?: readonly number[];
}

/** What power electronics is measured by, over the whole cycles in the second half of a run. */
export interface Harmonics {
  /** Of the fundamental, in cycles per unit of time. */
  readonly frequency: number;
  /** Their mean distortion is the metric `thd`, in per cent, and the spectrum of the first is drawn. */
  readonly signals: readonly string[];
  /** The plant's inputs that are the legs of an inverter, and their levels. They give the metric `switchingFrequency`, of one device. */
  readonly legs?: readonly string[];
  readonly levels?: readonly number[];
}

/** What real hardware puts between a plant and its controller. Each record is by the name of an observed signal. */
export interface Imperfections {
  /** Commands reach the plant so many samples late. By default, as `m.delay` says. */
  readonly delay?: number;
  /** The standard deviation of the noise on a measurement. */
  readonly noise?: Signals;
  /** The step that a measurement is rounded to, or a converter that also saturates. */
  readonly quantization?: Readonly<
    Record<
      string,
      number | { readonly bits: number; readonly range: readonly [min: number, max: number] }
    >
  >;
  /** After the plant's inputs change, they take this long to act, in the unit of its time. */
  readonly deadTime?: number;
}

/** A closed-loop experiment for `mpc-compile simulate`. See docs/reference/simulation.md. */
export interface Scenario extends Imperfections {
  readonly description?: string;
  /** Solves a mixed-integer program at each step, and compiles no table. */
  readonly online?: boolean;
  readonly plant: Plant;
  /** The sampling interval, in the unit of the plant's time. */
  readonly period: number;
  readonly timeUnit?: string;
  /** How many periods to run. */
  readonly steps: number;
  /** How many evenly spaced points to record in each period; 1 by default. */
  readonly resolution?: number;
  readonly baselines?: Readonly<Record<string, Baseline>>;
  readonly harmonics?: Harmonics;
  readonly metrics?: (trace: Trace) => Metrics;
  /** Says in words what is wrong with the result, if anything. */
  readonly verdict?: (metrics: Metrics) => string | undefined;
  /** The metric that `sweep` plots; the first by default. */
  readonly mainMetric?: string;
  /** By default, every signal. */
  readonly plots?: readonly Plot[];
  /** The span of time that the plots show; all of it by default. */
  readonly plotWindow?: readonly [from: number, to: number];
}

/** Its period counts in samples, and its phase in degrees. */
export interface Sinusoid {
  readonly amplitude: number;
  readonly period: number;
  readonly phase?: number;
  readonly offset?: number;
}

/** One value throughout, pairs of a sample and the value from then on, or a sinusoid. */
export type Profile = number | readonly (readonly [sample: number, value: number])[] | Sinusoid;

export function isSinusoid(profile: Profile | undefined): profile is Sinusoid {
  return typeof profile === "object" && "amplitude" in profile;
}

/** The default scenario: a model's own dynamics in closed loop. Each record is by the name of a signal. */
export interface Simulation {
  /** The states to start from. Without it, a few starts are tried. */
  readonly start?: Signals;
  /** Run-time parameters. Without them, each reference makes a few steps. */
  readonly references?: Readonly<Record<string, Profile>>;
  /** The standard deviation of the noise on a measurement. */
  readonly noise?: Signals;
  /** The plant gets an input times its gain, plus its load. A load on a state adds to it in each sample. */
  readonly gain?: Signals;
  readonly load?: Readonly<Record<string, Profile>>;
  readonly steps?: number;
  /** The sampling interval, for the time axis. */
  readonly period?: number;
}
