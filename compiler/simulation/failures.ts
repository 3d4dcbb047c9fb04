// Why the step function of a closed loop returned a status other than 0.
import { toStored } from "../../runtime/arithmetic.js";
import { Status } from "../../runtime/index.js";
import { middleOf, radiusOf, VALID_REACH } from "../automaton/signal.js";
import { ConflictFinder } from "../online/conflict.js";
import {
  CAPPED,
  notFinite,
  outOfRange,
  type Reason,
  refusedParametersOf,
} from "../online/reasons.js";
import type { LoggedStep, StepCall } from "./step-log.js";

/** One cause, as it was at the first sample that had it. */
export interface Failure extends Reason {
  readonly status: number;
  readonly firstStep: number;
  readonly firstTime: number;
  /** How many samples had it. */
  readonly count: number;
}

/** Each search for a conflict solves several programs, and a loop that is lost may fail at every sample. */
const MOST_SEARCHES = 50;

const UNEXAMINED: Reason = {
  kind: "constraints",
  text: "a constraint cannot hold (only earlier samples were examined)",
};

const BAD_RESULT: Reason = {
  kind: "result",
  text: "the step function computed a command or memory that is not finite, or a command that is none of its listed values",
};

/** In the order in which they first happened. A sample with several parameters out of range counts for each. */
export function failuresOf(
  log: LoggedStep,
  period: number,
  mostSearches = MOST_SEARCHES,
): Failure[] {
  const { automaton, table, calls } = log;
  const finder = new ConflictFinder(automaton, table.horizon);
  let searches = 0;
  const reasonsFor = (call: StepCall): Reason[] => {
    if (call.status === Status.Invalid) return reasonsForInvalid(log, call);
    if (call.status === Status.Capped) return [CAPPED];
    const { parameters = [] } = call;
    const refused = refusedParametersOf(table, parameters);
    if (refused.length > 0) return refused;
    return [searches++ < mostSearches ? finder.reasonAt(parameters) : UNEXAMINED];
  };

  const failures = new Map<string, Failure>();
  calls.forEach((call, step) => {
    const { status } = call;
    if (status === Status.Ok) return;
    for (const reason of reasonsFor(call)) {
      const cause = JSON.stringify([status, reason.kind, reason.signal, reason.constraints]);
      const first = failures.get(cause) ?? {
        status,
        ...reason,
        firstStep: step,
        firstTime: step * period,
        count: 0,
      };
      failures.set(cause, { ...first, count: first.count + 1 });
    }
  });
  return [...failures.values()];
}

/** Follows the step function's own order: its measurements, the table's arguments, and then its results. */
function reasonsForInvalid({ table, stored }: LoggedStep, call: StepCall): Reason[] {
  const ofMeasurements = stored.program.measurements.flatMap(({ name, unit, range }, index) => {
    const [label, limits] = [`the measurement ${name}`, stored.measurements[index]];
    const value = toStored(call.measurements[index], stored.format, limits);
    if (!Number.isFinite(value)) return [notFinite(name, value, label)];
    if (!range || (value >= limits.min && value <= limits.max)) return [];
    const reason = outOfRange({ name, unit, ...range }, call.measurements[index], label);
    return [{ ...reason, text: `${reason.text}, which is all that fixed point has room for` }];
  });
  if (ofMeasurements.length > 0) return ofMeasurements;
  const refused = call.parameters ? refusedParametersOf(table, call.parameters) : [];
  const isFar = (name?: string): boolean =>
    table.parameters.some(
      (signal, at) =>
        signal.name === name &&
        Math.abs((call.parameters?.[at] ?? 0) - middleOf(signal)) >= VALID_REACH * radiusOf(signal),
    );
  const ofTable = refused.filter(({ kind, signal }) => kind === "notFinite" || isFar(signal));
  return ofTable.length > 0 ? ofTable : [BAD_RESULT];
}
