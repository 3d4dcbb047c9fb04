// The calls of a controller's C that are counted. A call of a step function starts from a state that the function has
// itself reached, since any other may be one that never occurs.
import { toStored } from "../../runtime/arithmetic.js";
import { type Controller, storedNumbersOf } from "../../runtime/controller.js";
import type { Automaton } from "../automaton/automaton.js";
import { spanOf } from "../automaton/intervals.js";
import { fallbackOf, type Signal } from "../automaton/signal.js";
import { blockOf, inputsOf } from "../emit/c/block.js";
import { stepOf } from "../emit/program.js";
import { checkOf, hasLookup } from "../forms/index.js";
import { defaultLoopsOf } from "../simulation/default-scenario.js";
import { type EmittedStep, emittedStepOf } from "../simulation/emitted-controller.js";
import { type Call, recordedCalls } from "../simulation/reference-vectors.js";
import type { Row } from "./chip.js";
import type { CountedCode } from "./counting-program.js";

/** Of all closed loops together. */
const LOOP_CALLS = 6000;

export function countedCodeOf(controller: Controller, automaton?: Automaton): CountedCode {
  const { files, name, fields, hasStep, outputs } = blockOf(controller, automaton);
  const { format } = storedNumbersOf(controller);
  return { files, name, format, resultCount: outputs.length, ...(hasStep && { fields }) };
}

/** Those of the step function if there is one, and else of the lookup, whose state is empty. */
export class Calls {
  private readonly emitted: EmittedStep | undefined;

  constructor(
    private readonly controller: Controller,
    private readonly automaton?: Automaton,
  ) {
    this.emitted =
      automaton && stepOf(controller, automaton) && emittedStepOf(automaton, controller);
  }

  rowOf({ state, measurements }: Call): Row {
    const { format, parameters } = storedNumbersOf(this.controller);
    const signals = this.emitted?.stored.measurements ?? parameters;
    const stored = measurements.map((value, at) => toStored(value, format, signals[at]));
    return [...Object.values({ ...this.emitted?.init(), ...state }), ...stored];
  }

  /** The same measurements a sample later. */
  after({ state, measurements }: Call): Call {
    const next = { ...state };
    this.emitted?.step(next, measurements, []);
    return { state: next, measurements };
  }

  /** From the start of each of the model's scenarios, or else from its default one. */
  inClosedLoop(): Call[] {
    const { automaton, controller, emitted } = this;
    if (!automaton) return [];
    const { scenarios } = automaton;
    if (emitted && scenarios.length > 0)
      return scenarios.flatMap((scenario) =>
        recordedCalls(emitted, Math.ceil(LOOP_CALLS / scenarios.length), scenario),
      );
    const loops = defaultLoopsOf(automaton, controller)?.loops ?? [];
    return loops.flatMap(({ log }) => {
      if (!emitted)
        return (log?.calls ?? []).map(({ parameters = [] }) => ({
          state: {},
          measurements: parameters,
        }));
      // A loop that has run without the step function says nothing about it.
      if (log?.measurementNames.join() !== emitted.measurementNames.join()) return [];
      let state = emitted.init();
      return log.calls.map(({ measurements }) => {
        const call = { state, measurements };
        state = this.after(call).state;
        return call;
      });
    });
  }

  /** The values that each measurement takes: its range, or what it spans in some calls. */
  signalsIn(calls: readonly Call[]): Signal[] {
    return inputsOf(this.controller, this.automaton).map((port, at) => {
      const seen = spanOf(
        calls.map(({ measurements }) => measurements[at]).filter(Number.isFinite),
      );
      const size = Math.max(1, Math.abs(seen.min));
      const span = seen.min < seen.max ? seen : { min: seen.min - size, max: seen.min + size };
      return { ...(Number.isFinite(span.min) ? span : { min: -1, max: 1 }), ...port };
    });
  }

  /**
   * Calls that are aimed all over the lookup, at its longest paths first. A step function is started there, as far as its
   * signals have the names of the lookup's parameters. The others come from the `usual` calls.
   */
  aimed(count: number, usual: readonly Call[]): Call[] {
    const { controller, emitted } = this;
    const others = usual.length > 0 || !emitted ? usual : recordedCalls(emitted, count);
    if (!hasLookup(controller)) return [...others];
    const check = checkOf(controller);
    const points = [
      ...(check.slowPoints?.(Math.ceil(count / 3)) ?? []),
      ...check.samples(count, 1).map(({ parameters }) => parameters),
    ].slice(0, count);
    if (!emitted) return points.map((measurements) => ({ state: {}, measurements }));
    const names = controller.parameters.map(({ name }) => name);
    return points.map((point, index) => {
      const valueOf = (name: string): number | undefined => point[names.indexOf(name)];
      const other = others[Math.floor((index * others.length) / points.length)];
      const measurements = emitted.measurementNames.map(
        (name, at) => valueOf(name) ?? other.measurements[at],
      );
      const commands = emitted.stored.program.commands.map(
        (command) => valueOf(`${command.name}Prev`) ?? fallbackOf(command),
      );
      return { state: emitted.start(measurements, commands), measurements };
    });
  }
}
