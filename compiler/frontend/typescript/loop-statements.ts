import { plantStatesOf } from "../../automaton/derived/roles.js";
import { hasCurves, updatesOf } from "../../automaton/nonlinear/curves.js";
import { isReal } from "../../automaton/signal.js";
import type { Fail } from "../../design/arguments.js";
import { tolerance } from "../../solvers/tolerances.js";
import { didYouMean } from "../../support/diagnostics.js";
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
import { Symbols } from "./symbols.js";

/** The statements of a model that concern its loop. */
export class LoopStatements {
  /** A statement may replace what an included problem says, but not itself. */
  private readonly stated = new Set<string>();

  constructor(private readonly symbols: Symbols) {}

  recover(options: unknown): void {
    this.checkFirst("m.recover");
    this.symbols.facts.recovery = readRecovery(options, "m.recover", this.symbols.place);
  }

  /** `m.badSamples` and `m.delay`. */
  sampleCount(key: "badSamples" | "delay", samples: unknown): void {
    this.checkFirst(`m.${key}`);
    this.symbols.facts[key] = readSampleCount(samples, 0, `m.${key}`, this.symbols.place);
  }

  period(period: unknown): void {
    const { facts } = this.symbols;
    this.checkFirst("m.period", facts.simulation?.period !== undefined && !facts.circuit);
    if (typeof period !== "number" || !(period > 0 && period < Infinity))
      this.symbols.fail(
        `m.period takes the time between two samples, above zero, but is given ${String(period)}.`,
      );
    if (facts.circuit && Math.abs(period / facts.circuit.period - 1) > tolerance.roundoff)
      this.symbols.fail(
        `m.circuit has taken the period ${facts.circuit.period} from the pulses in its netlist. Move m.period above it.`,
      );
    facts.simulation = { period, ...facts.simulation };
  }

  simulation(options: unknown): void {
    const { facts, place } = this.symbols;
    facts.simulation = { ...facts.simulation, ...readSimulation(options, "m.simulation", place) };
  }

  estimate(given: unknown): void {
    const { estimator, outputs, place } = this.symbols;
    const fail = failingAt("m.estimator", place);
    this.checkFirst("m.estimator", estimator !== undefined);
    this.checkUpdatesExist(fail);
    const options = readEstimator(given, "m.estimator", place);
    if (options.offsetFree) this.checkUpdatesAreOpen(fail);
    addEstimator(this.symbols, outputs, { options, fail });
  }

  uncertainty(given: unknown, options: unknown): void {
    const { symbols } = this;
    const { robustness, place } = symbols;
    const fail = failingAt("m.uncertainty", place);
    this.checkFirst("m.uncertainty", robustness !== undefined);
    this.checkUpdatesExist(fail);
    const names = plantStatesOf(symbols.dynamics()).map(({ name }) => name);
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
    if (hasCurves(symbols.graph.nodes, updatesOf(symbols.dynamics())))
      fail("needs a linear plant, and this one is nonlinear.");
    addUncertainty(symbols, ({ name }) => Number(bounds.get(name) ?? 0));
    for (const state of plantStatesOf(symbols.dynamics())) constrainRange(symbols, state);
    const { feedback }: RobustOptions = readOptions(options, ["feedback"], "m.uncertainty", place);
    symbols.robustness = { feedback, fail };
  }

  preview(handle: unknown, samples: unknown): void {
    const parameter = this.symbols.declarationIn(handle);
    if (parameter?.role !== "parameter")
      this.symbols.fail("m.preview takes the value that m.parameter returned.");
    if (parameter.isNextRead)
      this.symbols.fail(
        `Move m.preview above the first next(…) that uses "${parameter.signal.name}".`,
      );
    const length = readSampleCount(samples, 1, "The length of m.preview", this.symbols.place);
    addPreview(this.symbols, parameter, length);
  }

  minimumTimes(handle: unknown, given: unknown): void {
    const { place } = this.symbols;
    const input = this.symbols.declarationIn(handle);
    if (input?.role !== "input" || isReal(input.signal))
      this.symbols.fail(
        "m.minimumTimes takes the value that m.input returned for a Boolean or a list of values.",
      );
    const times = readOptions(given ?? null, ["on", "off"], "m.minimumTimes", place);
    const [on, off] = ["on", "off"].map((key) =>
      readSampleCount(times[key] ?? 1, 1, `"${key}" of m.minimumTimes`, place),
    );
    addMinimumTimes(this.symbols, input, { on, off });
  }

  private checkFirst(statement: string, isRepeated = this.stated.has(statement)): void {
    if (isRepeated) this.symbols.fail(`The model has ${statement} twice. Keep one.`);
    this.stated.add(statement);
  }

  private checkUpdatesExist(fail: Fail): void {
    this.symbols.solveDerivatives();
    const open = this.symbols.states.find(({ next }) => !next);
    if (open) fail(`needs the update of "${open.signal.name}". Move it below that m.next.`);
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
}
