import type { State } from "../../automaton/automaton.js";
import { isReal } from "../../automaton/signal.js";
import type { Fail } from "../../design/arguments.js";
import { didYouMean, InputError, type Place } from "../../support/diagnostics.js";
import { type Declaration, ModelDraft } from "../draft.js";
import {
  addEstimator,
  addMinimumTimes,
  addPreview,
  addUncertainty,
  constrainRange,
} from "../loop/extensions.js";
import {
  failingAt,
  readEstimator,
  readOptions,
  readRecovery,
  readSampleCount,
  readSimulation,
} from "../loop/options.js";
import type { RobustOptions } from "../loop/robust.js";

/** The statements of a model that concern its loop. */
export class LoopStatements {
  /** A statement may replace what an included problem says, but not itself. */
  private readonly stated = new Set<string>();

  constructor(private readonly draft: ModelDraft) {}

  recover(place: Place, options: unknown): void {
    this.checkFirst(this.stated.has("m.recover"), "m.recover", place);
    this.draft.facts.recovery = readRecovery(options, "m.recover", place);
  }

  badSamples(place: Place, samples: unknown): void {
    this.checkFirst(this.stated.has("m.badSamples"), "m.badSamples", place);
    this.draft.facts.badSamples = readSampleCount(samples, 0, "m.badSamples", place);
  }

  delay(place: Place, samples: unknown): void {
    this.checkFirst(this.stated.has("m.delay"), "m.delay", place);
    this.draft.facts.delay = readSampleCount(samples, 0, "m.delay", place);
  }

  simulation(place: Place, options: unknown): void {
    this.draft.facts.simulation = {
      ...this.draft.facts.simulation,
      ...readSimulation(options, "m.simulation", place),
    };
  }

  estimate(place: Place, given: unknown): void {
    this.checkFirst(this.draft.estimator !== undefined, "m.estimator", place);
    this.checkUpdatesExist("m.estimator", place);
    const [model, fail] = [this.draft, failingAt("m.estimator", place)];
    const options = readEstimator(given, "m.estimator", place);
    if (options.offsetFree) this.checkUpdatesAreOpen(fail);
    addEstimator(model, model.outputs, { options, fail });
  }

  uncertainty(place: Place, given: unknown, options: unknown): void {
    this.checkFirst(this.draft.robustness !== undefined, "m.uncertainty", place);
    this.checkUpdatesExist("m.uncertainty", place);
    const [model, fail] = [this.draft, failingAt("m.uncertainty", place)];
    const plantStates = (): State[] =>
      model.dynamics().states.filter(({ role }) => role === "plant");
    const names = plantStates().map(({ name }) => name);
    if (typeof given !== "object" || given === null || Array.isArray(given))
      return fail(
        `takes a bound for each state by its name, as in { ${names.at(0) ?? "x"}: 0.1 }.`,
      );
    const bounds = new Map<string, unknown>(Object.entries(given));
    const unknown = [...bounds.keys()].find((name) => !names.includes(name));
    if (unknown !== undefined)
      fail(`names "${unknown}", which is no state of the plant.${didYouMean(unknown, names)}`);
    if (![...bounds.values()].every((bound) => Number.isFinite(bound) && Number(bound) >= 0))
      fail("needs a number from zero up for each state that it names.");
    this.checkUpdatesAreOpen(fail);
    addUncertainty(model, ({ name }) => Number(bounds.get(name) ?? 0));
    for (const state of plantStates()) constrainRange(model, state);
    const { feedback } = readOptions(
      options,
      ["feedback"],
      "m.uncertainty",
      place,
    ) as RobustOptions;
    this.draft.robustness = { feedback, fail };
  }

  preview(place: Place, parameter: Declaration | undefined, samples: unknown): void {
    if (parameter?.role !== "parameter")
      throw new InputError("m.preview takes the value that m.parameter returned.", place);
    if (parameter.isNextRead)
      throw new InputError(
        `Move m.preview above the first next(…) that uses "${parameter.signal.name}".`,
        place,
      );
    addPreview(
      this.draft,
      parameter,
      readSampleCount(samples, 1, "The length of m.preview", place),
    );
  }

  minimumTimes(place: Place, input: Declaration | undefined, given: unknown): void {
    if (input?.role !== "input" || isReal(input.signal))
      throw new InputError(
        "m.minimumTimes takes the value that m.input returned for a Boolean or a list of values.",
        place,
      );
    const times = readOptions(given ?? null, ["on", "off"], "m.minimumTimes", place);
    const [on, off] = ["on", "off"].map((key) =>
      readSampleCount(times[key] ?? 1, 1, `"${key}" of m.minimumTimes`, place),
    );
    addMinimumTimes(this.draft, input, { on, off });
  }

  private checkFirst(isRepeated: boolean, statement: string, place: Place): void {
    if (isRepeated) throw new InputError(`The model has ${statement} twice. Keep one.`, place);
    this.stated.add(statement);
  }

  private checkUpdatesExist(statement: string, place: Place): void {
    const open = this.draft.states.find(({ next }) => !next);
    if (open)
      throw new InputError(
        `${statement} needs the update of "${open.signal.name}". Move it below that m.next.`,
        place,
      );
  }

  /** A formula with next(…) holds the update as it was then, and would miss what is added to it later. */
  private checkUpdatesAreOpen(fail: Fail): void {
    const read = this.draft.states.find(({ role, isNextRead }) => role === "plant" && isNextRead);
    if (!read) return;
    fail(
      `adds to the update of "${read.signal.name}", which a constraint or cost has used already. Move it above the first ` +
        "next(…). For a JSON problem, pass it as a key to m.include.",
    );
  }
}
