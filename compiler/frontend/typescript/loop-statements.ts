import type { Automaton, State } from "../../automaton/automaton.js";
import { isReal } from "../../automaton/signal.js";
import type { Fail } from "../../design/arguments.js";
import { InputError, type Place } from "../../support/diagnostics.js";
import { type Description, sensorsOf } from "../loop/completion.js";
import { loadsFor } from "../loop/estimator.js";
import {
  addLoads,
  addMinimumTimes,
  addPreview,
  addUncertainty,
  type GrowingModel,
} from "../loop/extensions.js";
import {
  failingAt,
  readEstimator,
  readOptions,
  readRecovery,
  readSampleCount,
  readSimulation,
} from "../loop/options.js";
import type { Robustness, RobustOptions } from "../loop/robust.js";
import { Statements } from "./statements.js";
import { type Declaration, Symbols } from "./symbols.js";

/** The statements of a model that concern its loop, and what they have gathered. */
export class LoopStatements {
  readonly facts: {
    -readonly [Key in "recovery" | "delay" | "sensors" | "simulation"]?: Automaton[Key];
  } = {};
  estimator: Description["estimator"];
  robustness: Robustness | undefined;

  constructor(
    private readonly symbols: Symbols,
    private readonly statements: Statements,
  ) {}

  recover(place: Place, options: unknown): void {
    this.checkFirst(this.facts.recovery, "m.recover", place);
    this.facts.recovery = readRecovery(options, "m.recover", place);
  }

  delay(place: Place, samples: unknown): void {
    this.checkFirst(this.facts.delay, "m.delay", place);
    this.facts.delay = readSampleCount(samples, 0, "m.delay", place);
  }

  simulation(place: Place, options: unknown): void {
    this.facts.simulation = {
      ...this.facts.simulation,
      ...readSimulation(options, "m.simulation", place),
    };
  }

  estimate(place: Place, given: unknown): void {
    this.checkFirst(this.estimator, "m.estimator", place);
    const [model, fail] = [this.growing(place), failingAt("m.estimator", place)];
    const options = readEstimator(given, "m.estimator", place);
    const sensors = sensorsOf(model, this.statements.outputs, options, fail);
    if (options.offsetFree) {
      this.checkUpdatesAreOpen(fail);
      addLoads(model, loadsFor({ ...model.dynamics(), sensors }, options, fail));
    }
    this.facts.sensors = sensors;
    this.estimator = { options, fail };
  }

  /** The ranges become constraints, since the guarantee includes that the state stays in the table. */
  uncertainty(place: Place, given: unknown, options: unknown): void {
    this.checkFirst(this.robustness, "m.uncertainty", place);
    const [model, fail] = [this.growing(place), failingAt("m.uncertainty", place)];
    const { graph } = model;
    const plantStates = (): State[] =>
      model.dynamics().states.filter(({ role }) => role === "plant");
    const bounds = new Map(
      Object.entries(
        readOptions(
          given ?? null,
          plantStates().map(({ name }) => name),
          "m.uncertainty",
          place,
        ),
      ),
    );
    if (![...bounds.values()].every((bound) => Number.isFinite(bound) && Number(bound) >= 0))
      fail("needs a number from zero up for each state that it names.");
    this.checkUpdatesAreOpen(fail);
    addUncertainty(model, ({ name }) => Number(bounds.get(name) ?? 0));
    for (const { name, min, max, next } of plantStates())
      model.constrain(
        graph.and([
          graph.atMost(graph.constant(min), next.node),
          graph.atMost(next.node, graph.constant(max)),
        ]),
        `the range of ${name}`,
      );
    const { feedback } = readOptions(
      options,
      ["feedback"],
      "m.uncertainty",
      place,
    ) as RobustOptions;
    this.robustness = { feedback, fail };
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
      this.growing(place),
      parameter.signal,
      parameter.node,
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
    const previous =
      input.previous ?? this.symbols.declarePrevious(input, `${input.signal.name}Prev`, place);
    addMinimumTimes(this.growing(place), input.signal, [input.node, previous.node], { on, off });
  }

  private checkFirst(earlier: unknown, statement: string, place: Place): void {
    if (earlier !== undefined)
      throw new InputError(`The model has ${statement} twice. Keep one.`, place);
  }

  /** A formula with next(…) holds the update as it was then, and would miss what is added to it later. */
  private checkUpdatesAreOpen(fail: Fail): void {
    const read = this.symbols.states.find(({ role, isNextRead }) => role === "plant" && isNextRead);
    if (!read) return;
    fail(
      `adds to the update of "${read.signal.name}", which a constraint or cost has used already. Move it above the first ` +
        "next(…). For a JSON problem, pass it as a key to m.include.",
    );
  }

  private growing(place: Place): GrowingModel {
    const { symbols, statements } = this;
    const { graph } = symbols;
    return {
      graph,
      dynamics: () => symbols.dynamics(),
      addState: (signal, role) =>
        symbols.declare(role, signal, signal.values?.join() === "0,1", place).node,
      update: (node, next): void => {
        const state = symbols.declarationOf(node);
        if (state?.next) state.next = { ...state.next, node: next };
      },
      constrain: (node, text) => void statements.constraints.push({ node, text, place }),
    };
  }
}
