import type { NamedScenario } from "../automaton/automaton.js";
import type { Phase } from "../automaton/scenario.js";
import { InputError } from "../support/diagnostics.js";

export type EndTest = (state: readonly number[], share: number) => boolean;

/**
 * Tests the `endsWhen` of a run's phases. One that starts above zero is either a comparator that has tripped
 * already, or has the wrong sign. Only the whole run can tell, since a comparator also rises from below zero at times.
 */
export class PhaseEnds {
  // `modulate` makes new functions in each period, so they are known by their text.
  private readonly startedAbove = new Set<string>();
  private readonly roseFromBelow = new Set<string>();

  constructor(private readonly scenario: NamedScenario) {}

  /** The test for the end of a phase that starts at this state and share of the period. */
  testFor(endsWhen: Required<Phase>["endsWhen"], start: readonly number[], from: number): EndTest {
    const text = String(endsWhen);
    const first: unknown = endsWhen(start, from);
    if (typeof first !== "number" || Number.isNaN(first))
      this.refuse(text, `returned ${String(first)}. It must return a number that rises to zero`);
    if (first > 0) this.startedAbove.add(text);
    return (state, share) => {
      const value = endsWhen(state, share);
      if (first < 0 && value > first) this.roseFromBelow.add(text);
      return value >= 0;
    };
  }

  /** Call it when the run is over. */
  checkDirections(): void {
    const reversed = [...this.startedAbove].find((text) => !this.roseFromBelow.has(text));
    if (reversed === undefined) return;
    this.refuse(
      reversed,
      "started above zero, which skips its phase, and never rose from below zero. " +
        "For a signal that falls to its limit, change the sign, as in ([iL]) => -iL for a diode",
    );
  }

  private refuse(text: string, fault: string): never {
    const { name, place } = this.scenario;
    throw new InputError(`In the scenario "${name}", endsWhen ${fault}.\n  in: ${text}`, place);
  }
}
