import type { NodeId } from "../../automaton/automaton.js";
import { didYouMean, InputError } from "../../support/diagnostics.js";
import type { Declaration } from "../draft.js";
import type { Symbols } from "./symbols.js";

/** A finite state machine (2.6), as a finite-valued state whose update grows with each transition. */
export class Machine {
  private readonly state: Declaration;
  private readonly transitions: { guard: NodeId; target: number }[] = [];

  constructor(
    private readonly symbols: Symbols,
    private readonly name: string,
    private readonly locations: readonly string[],
  ) {
    if (
      !Array.isArray(locations) ||
      locations.length === 0 ||
      new Set(locations).size < locations.length
    ) {
      symbols.fail(`The automaton "${name}" needs a list of distinct location names.`);
    }
    const values = locations.map((_, index) => index);
    const description = locations.map((location, index) => `${index}: ${location}`).join(", ");
    const signal = { name, min: 0, max: values.length - 1, values, description };
    this.state = symbols.declare("plant", signal);
    this.refreshUpdate();
  }

  is(location: string): NodeId {
    const { graph } = this.symbols;
    return graph.equal(this.state.node, graph.constant(this.indexOf(location)));
  }

  /** Returns the function that completes the transition with its guard. */
  startTransition(from: string, to: string): (guard: NodeId) => void {
    const isAtSource = this.is(from);
    const target = this.indexOf(to);
    const { symbols, state } = this;
    const unguarded = new InputError(
      `The transition from "${from}" to "${to}" has no guard. Put one after it in backticks; \`true\` always holds.`,
      symbols.place,
    );
    symbols.unfinished.add(unguarded);
    return (guard): void => {
      if (state.isNextRead) {
        const reason = `An earlier next(…) has used "${this.name}" without this transition. Move the transition above it.`;
        throw new InputError(reason, unguarded.place);
      }
      symbols.unfinished.delete(unguarded);
      this.transitions.push({ guard: symbols.graph.and([isAtSource, guard]), target });
      this.refreshUpdate();
    };
  }

  private refreshUpdate(): void {
    const { graph } = this.symbols;
    const node = this.transitions.reduceRight(
      (otherwise, { guard, target }) => graph.choice(guard, graph.constant(target), otherwise),
      this.state.node,
    );
    this.state.next = { node, text: this.name, place: this.state.place };
  }

  private indexOf(location: string): number {
    const index = this.locations.indexOf(location);
    if (index >= 0) return index;
    const advice = didYouMean(location, this.locations) || ` It has ${this.locations.join(", ")}.`;
    return this.symbols.fail(
      `The automaton "${this.name}" has no location "${location}".${advice}`,
    );
  }
}
