// The moves of a problem's finite-valued inputs, and the rules on them as tables: forbidden transitions, and any other logic.
import type { IntegerProgram, Move } from "../../../runtime/integer/program.js";
import type { Automaton, NodeId } from "../../automaton/automaton.js";
import { conjunctsOf, signalsIn } from "../../automaton/derived/input-limits.js";
import { hasChoices, isRule } from "../../automaton/derived/relaxed.js";
import { valuesOf } from "../../automaton/evaluation.js";
import { heldInputsAt } from "../../automaton/move-blocks.js";
import { isReal, middleOf, ofTableOutputs } from "../../automaton/signal.js";
import { InputError } from "../../support/diagnostics.js";
import { cartesianProduct, groupBy } from "../../support/lists.js";

/** The table of one move may have so many entries. */
const MOST_ENTRIES = 4096;

/** Where a move stands in the horizon, and among the variables of the problem with real inputs. */
interface Place {
  readonly input: number;
  readonly step: number;
  readonly variable: number;
}

/** A condition at one step. The slots are the finite-valued parameters, and then the moves. */
interface Rule {
  readonly condition: NodeId;
  readonly step: number;
  readonly slots: Readonly<Record<"state" | "input", ReadonlyMap<number, number>>>;
}

export class Moves {
  readonly places: Place[] = [];
  private readonly givens: readonly number[];
  /** For each slot, in ascending order. */
  private readonly values: readonly (readonly number[])[];

  constructor(private readonly automaton: Automaton) {
    const { states, inputs, horizon = 0 } = automaton;
    let variable = 0;
    for (let step = 0; step < horizon; step++) {
      heldInputsAt(automaton, step).forEach((isHeld, input) => {
        if (isHeld) return;
        if (hasChoices(inputs[input])) this.places.push({ input, step, variable });
        if (inputs[input].values?.length !== 1) variable++;
      });
    }
    this.givens = [...states.keys()].filter((index) => !isReal(states[index]));
    const signals = [
      ...this.givens.map((index) => states[index]),
      ...this.places.map(({ input }) => inputs[input]),
    ];
    this.values = signals.map(({ values = [] }) => values.toSorted((left, right) => left - right));
  }

  program(): Pick<IntegerProgram, "givens" | "moves" | "outputs"> {
    const { automaton, places, givens, values } = this;
    const { inputs, horizon = 0 } = automaton;
    const byMove = groupBy(
      this.rules(),
      (rule) => Math.max(givens.length, ...slotsOf(rule)) - givens.length,
    );
    const moves = places.map(({ input, step }, move): Move => {
      const [rules, own] = [byMove.get(move) ?? [], givens.length + move];
      const links = [...new Set(rules.flatMap(slotsOf))]
        .filter((slot) => slot !== own)
        .sort((left, right) => left - right);
      const later = this.moveAt(input, Math.min(step + 1, horizon - 1));
      return { values: values[own], later, links, allowed: this.tableOf(rules, [...links, own]) };
    });
    const outputs = ofTableOutputs(inputs, [...inputs.keys()]).map((input) =>
      this.moveAt(input, 0),
    );
    return { givens: values.slice(0, givens.length), moves, outputs };
  }

  /** The move that an input has at a step, or −1. */
  private moveAt(input: number, step: number): number {
    return this.places.findLastIndex((place) => place.input === input && place.step <= step);
  }

  private rules(): Rule[] {
    const { automaton } = this;
    const { nodes, constraints, terminalSet, horizon = 0 } = automaton;
    return Array.from({ length: horizon + 1 }).flatMap((_, step) =>
      (step < horizon ? constraints : terminalSet)
        .flatMap((statement) => conjunctsOf(nodes, statement))
        .filter(({ node }) => isRule(automaton, node))
        .map(({ node: condition }) => {
          const slotsOfKind = (kind: "state" | "input"): Map<number, number> =>
            new Map(
              signalsIn(nodes, condition, kind).flatMap((index) =>
                this.slotsAt(kind, index, step).map((slot) => [index, slot] as const),
              ),
            );
          return {
            condition,
            step,
            slots: { state: slotsOfKind("state"), input: slotsOfKind("input") },
          };
        }),
    );
  }

  /** None for an input with a single value. */
  private slotsAt(kind: "state" | "input", index: number, step: number): number[] {
    const { nodes, states, inputs } = this.automaton;
    if (kind === "input")
      return hasChoices(inputs[index]) ? [this.givens.length + this.moveAt(index, step)] : [];
    if (step === 0) return [this.givens.indexOf(index)];
    const { name, next } = states[index];
    const source = nodes[next.node];
    if ((source.kind === "state" || source.kind === "input") && isRule(this.automaton, next.node))
      return this.slotsAt(source.kind, source.index, step - 1);
    throw new InputError(
      `The solver form needs finite-valued states that only keep a value or remember one, and "${name}" does more. Compile a table instead.`,
      next.place,
    );
  }

  private tableOf(rules: readonly Rule[], slots: readonly number[]): number[] {
    const { nodes, states, inputs, place } = this.automaton;
    const options = slots.map((slot) => this.values[slot]);
    if (options.reduce((count, { length }) => count * length, 1) > MOST_ENTRIES)
      throw new InputError(
        `The solver form keeps the logic on each finite-valued input as a table, and one would have over ${MOST_ENTRIES} entries. Let each condition name fewer signals.`,
        place,
      );
    return cartesianProduct(options).map((chosen) => {
      const holds = ({ condition, step, slots: own }: Rule): boolean => {
        const [state, input] = (["state", "input"] as const).map((kind) =>
          (kind === "state" ? states : inputs).map(
            (signal, index) =>
              chosen[slots.indexOf(own[kind].get(index) ?? -1)] ?? middleOf(signal),
          ),
        );
        return valuesOf(nodes, { step, state, input })[condition] === 1;
      };
      return Number(rules.every(holds));
    });
  }
}

function slotsOf({ slots }: Rule): number[] {
  return [...slots.state.values(), ...slots.input.values()];
}
