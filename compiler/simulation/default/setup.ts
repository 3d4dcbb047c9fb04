// What the default scenario is made from: the model, the plant, and the options, with their names checked.
import { type Automaton, isStepOnly } from "../../automaton/automaton.js";
import { directStep } from "../../automaton/derived/direct-step.js";
import {
  outputsOf,
  parametersOf,
  plantStatesOf,
  signalsBehind,
} from "../../automaton/derived/roles.js";
import {
  type Imperfections,
  isSinusoid,
  type Profile,
  type Signals,
  type Simulation,
} from "../../automaton/scenario.js";
import { isReal, ofTableOutputs, type Signal } from "../../automaton/signal.js";
import { didYouMean, InputError } from "../../support/diagnostics.js";

/** What the command line lays over the model's own options, name by name. */
export interface Overrides
  extends Omit<Simulation, "period">, Pick<Imperfections, "delay" | "quantization"> {
  /** Another model, whose dynamics are the plant's. */
  readonly plant?: Automaton;
  readonly ngspice?: boolean;
}

/** What the options leave open, filled in. */
export interface Schedule {
  readonly starts: readonly Signals[];
  readonly references: ReadonlyMap<string, Profile>;
  readonly steps: number;
}

export interface Setup {
  readonly imperfections: Pick<Imperfections, "delay" | "quantization">;
  /** Without its step function, if that does not fit the plant. */
  readonly model: Automaton;
  readonly plant: Automaton;
  /** The states and outputs that the loop has values for. */
  readonly shown: ReadonlySet<string>;
  readonly start?: ReadonlyMap<string, number>;
  readonly references: ReadonlyMap<string, Profile>;
  readonly noise: ReadonlyMap<string, number>;
  readonly gain: ReadonlyMap<string, number>;
  readonly load: ReadonlyMap<string, Profile>;
  readonly steps?: number;
  readonly ngspice?: boolean;
  /** What the options leave open, where that must be the same for several controllers. */
  readonly schedule?: Schedule;
  /** Why the table runs without the model's step function, if it does. */
  readonly bypass?: string;
}

const FLAGS = {
  start: "--start",
  references: "--reference",
  noise: "--noise",
  gain: "--gain",
  load: "--load",
} as const;
type Key = keyof typeof FLAGS;

/** Why a model has no default scenario, if it has none. */
export function obstacleOf(automaton: Automaton): string | undefined {
  if (isStepOnly(automaton)) return "it is a step function alone";
  if (automaton.horizon === undefined) return "it has no control problem";
  const updates = plantStatesOf(automaton).map((state) => ({
    state,
    sources: signalsBehind(automaton, state.next.node),
  }));
  if (updates.every(({ state, sources }) => sources.length === 1 && sources[0] === state))
    return "it has no dynamics";
  const hidden = automaton.inputs.find(
    (input) => input.isAuxiliary && updates.some(({ sources }) => sources.includes(input)),
  );
  return hidden && `its dynamics depend on "${hidden.name}", which is no output of the table`;
}

/** Whether a model gives any option of the default scenario. A sampling time is none. */
export function hasSimulationOptions({ simulation = {} }: Automaton): boolean {
  return Object.keys(simulation).some((key) => key !== "period");
}

export function setupOf(automaton: Automaton, overrides: Overrides = {}): Setup {
  const obstacle = obstacleOf(automaton);
  if (obstacle !== undefined)
    throw new InputError(
      `The model has no default scenario, since ${obstacle}. Declare one with m.scenario; see docs/reference/simulation.md.`,
      { file: automaton.place.file },
    );
  const { plant = automaton } = overrides;
  const shown = shownBy(automaton, plant);
  const bypass = misfitOf(automaton, shown);
  const model = bypass === undefined ? automaton : { ...automaton, stepFunction: undefined };
  const { measurements } = model.stepFunction ?? directStep(model);
  if (plant !== automaton) checkPlant(model, plant, shown, measurements);

  const { simulation = {} } = automaton;
  const options = new OptionReader(automaton, overrides);
  const parameters = [model, plant].flatMap(parametersOf).map(({ signal }) => signal);
  const states = plantStatesOf(plant);
  const inputs = ofTableOutputs(plant.inputs, plant.inputs);
  const start = options.read("start", states, "state of the plant");
  return {
    model,
    plant,
    shown,
    start: start.size > 0 ? start : undefined,
    references: options.read("references", parameters, "run-time parameter"),
    noise: options.read("noise", measurements, "measurement"),
    gain: options.read("gain", inputs, "input"),
    load: options.read("load", [...inputs, ...states.filter(isReal)], "input or real state"),
    steps: overrides.steps ?? simulation.steps,
    imperfections: { delay: overrides.delay, quantization: overrides.quantization },
    ngspice: overrides.ngspice,
    bypass,
  };
}

/** Another plant shows its own signals, and those outputs of the model that follow from its states. */
function shownBy(model: Automaton, plant: Automaton): Set<string> {
  const states = [
    ...model.states.filter(({ role }) => role !== "plant" || plant === model),
    ...plant.states,
  ];
  const known = new Set([...states, ...model.inputs].map(({ name }) => name));
  const derived = outputsOf(model).filter(({ node }) =>
    signalsBehind(model, node).every(({ name }) => known.has(name)),
  );
  const dependsOnAuxiliary = (automaton: Automaton, node: number): boolean =>
    signalsBehind(automaton, node).some((signal) => "isAuxiliary" in signal && signal.isAuxiliary);
  return new Set(
    [
      ...states.filter(({ role }) => role !== "load"),
      ...derived.filter(({ node }) => !dependsOnAuxiliary(model, node)),
      ...outputsOf(plant).filter(({ node }) => !dependsOnAuxiliary(plant, node)),
    ].map(({ name }) => name),
  );
}

/** Why a model's own step function cannot run on its plant, if it cannot. */
function misfitOf(
  { stepFunction, inputs }: Automaton,
  shown: ReadonlySet<string>,
): string | undefined {
  if (!stepFunction) return undefined;
  const unknown = stepFunction.measurements.find(({ name }) => !shown.has(name));
  if (unknown) return `it measures "${unknown.name}", which the plant does not show`;
  const unset = ofTableOutputs(inputs, inputs).find(
    (input) => !stepFunction.commands.some(({ name }) => name === input.name),
  );
  return unset && `it has no command for the input "${unset.name}"`;
}

function checkPlant(
  model: Automaton,
  plant: Automaton,
  shown: ReadonlySet<string>,
  measurements: readonly { readonly name: string }[],
): void {
  const fail = (reason: string): never => {
    throw new InputError(reason, { file: plant.place.file });
  };
  const inputs = ofTableOutputs(model.inputs, model.inputs).map(({ name }) => name);
  for (const { name } of plant.inputs.filter((input) => !inputs.includes(input.name)))
    fail(
      `The plant has the input "${name}", which the controller does not set.${didYouMean(name, inputs)} It sets ${inputs.join(", ")}.`,
    );
  const loads = model.states.filter(({ role }) => role === "load").map(({ name }) => name);
  for (const { name } of measurements.filter((signal) => !shown.has(signal.name)))
    if (!loads.includes(name))
      fail(
        `The controller measures "${name}", but the plant has no such state or output.${didYouMean(name, shown)}`,
      );
  const [own, other] = [model.simulation?.period, plant.simulation?.period];
  if (own !== undefined && other !== undefined && own !== other)
    fail(`The plant's sampling time is ${other}, but the controller's is ${own}. Make them equal.`);
}

type Known = Pick<Signal, "name" | "values">;

/** Merges a model's options with the flags. A fault names the one that it came from. */
class OptionReader {
  constructor(
    private readonly automaton: Automaton,
    private readonly overrides: Overrides,
  ) {}

  read<Option extends Key>(
    key: Option,
    known: readonly Known[],
    kind: string,
  ): Map<string, NonNullable<Simulation[Option]>[string]> {
    const { simulation = {}, place } = this.automaton;
    const ofFlags = new Map(Object.entries<Profile>(this.overrides[key] ?? {}));
    const values = new Map<string, Profile>([
      ...Object.entries<Profile>(simulation[key] ?? {}),
      ...ofFlags,
    ]);
    for (const [name, value] of values) {
      const fault = faultOf(key, name, value, known, kind);
      if (fault === undefined) continue;
      throw ofFlags.has(name)
        ? new InputError(`${FLAGS[key]} ${fault}`)
        : new InputError(`"${key}" of the simulation ${fault}`, { file: place.file });
    }
    return values as Map<string, NonNullable<Simulation[Option]>[string]>;
  }
}

function faultOf(
  key: Key,
  name: string,
  profile: Profile,
  known: readonly Known[],
  kind: string,
): string | undefined {
  const signal = known.find((other) => other.name === name);
  if (!signal) {
    const names = [...new Set(known.map((other) => other.name))];
    const choice = names.length > 0 ? `Use one of: ${names.join(", ")}.` : "The model has none.";
    return `names "${name}", which is no ${kind}.${didYouMean(name, names) || ` ${choice}`}`;
  }
  if (isSinusoid(profile)) {
    if (signal.values)
      return `makes "${name}" a sinusoid, but it must be one of ${signal.values.join(", ")}.`;
    return profile.period > 2
      ? undefined
      : `gives "${name}" a period of ${profile.period} samples, but a sinusoid needs more than 2.`;
  }
  for (const [sample, value] of typeof profile === "number" ? [[0, profile]] : profile) {
    if (!Number.isInteger(sample) || sample < 0)
      return `changes "${name}" at ${sample}, but samples are whole numbers from 0 up.`;
    if (key === "noise" && value < 0)
      return `gives "${name}" ${value}, but a standard deviation cannot be negative.`;
    const isLevel = key === "start" || key === "references";
    if (isLevel && signal.values && !signal.values.includes(value))
      return `gives "${name}" the value ${value}, but it must be one of ${signal.values.join(", ")}.`;
  }
  return undefined;
}
