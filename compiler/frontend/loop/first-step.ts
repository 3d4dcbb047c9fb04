// The members of a blend know what an input does only near their own operating points, so a large move can carry the
// true plant past a limit. The step function tries the move on the true equations, and shortens it if need be. Both ends
// of a move keep the inputs' own limits, and so does all between them.
import { type Automaton, conjunctsAt, type NodeId, operandsOf } from "../../automaton/automaton.js";
import { hasConvexInputs, limitGroupsOf, signalsIn } from "../../automaton/derived/input-limits.js";
import { sizesOf } from "../../automaton/evaluation.js";
import {
  clampedTo,
  type Expression,
  isNonzero,
  joined,
  number,
  operation,
} from "../../automaton/expression.js";
import { hasCurves, isCurved } from "../../automaton/nonlinear/curves.js";
import { type Answer, ProgramBuilder } from "../step/program-builder.js";
import { NodeWriter, type SignalValues } from "./node-writer.js";

/** A shortened move may pass a limit by this share of half its span, so that a loop can still slide along that. */
const ALLOWED_EXCESS = 1e-4;

/** The expressions that the hard constraints keep at most zero, as far as a curve lies between them and the inputs. */
function curvedExcessesOf(automaton: Automaton): NodeId[] {
  const { nodes, constraints, states } = automaton;
  // A limit that follows a parameter may have cut the last input off.
  const followsParameter = limitGroupsOf(automaton).some((group) =>
    group.states.some((index) => states[index].role !== "previous"),
  );
  if (followsParameter || !hasConvexInputs(automaton)) return [];
  return constraints
    .flatMap(({ node }) => conjunctsAt(nodes, node))
    .flatMap((id) => (nodes[id].kind === "threshold" ? operandsOf(nodes[id]) : []))
    .filter((id) => hasCurves(nodes, [id]) && signalsIn(nodes, id, "input").length > 0);
}

/** `answer` is the lookup's at `state`. It stands where the last inputs would break a constraint too. */
export function withinFirstStep(
  automaton: Automaton,
  builder: ProgramBuilder,
  state: SignalValues["state"],
  last: readonly Expression[],
  { found, outputs }: Answer,
): readonly Expression[] {
  const { inputs, nodes } = automaton;
  const curved = nodes.some(isCurved) ? curvedExcessesOf(automaton) : [];
  if (curved.length === 0) return outputs;
  const sizes = sizesOf(automaton);
  const excessesUnder = (input: readonly Expression[]): Expression[] => {
    const write = new NodeWriter(automaton, builder).at({ state, input: (index) => input[index] });
    return curved.map((id) =>
      builder.stored("excess", operation("*", number(1 / (sizes[id] || 1)), write(id))),
    );
  };

  const allowed = number(ALLOWED_EXCESS);
  const after = excessesUnder(outputs);
  const share = builder.stored("share", number(1));
  builder.block(
    operation("and", isNonzero(found), operation(">", joined("max", after), allowed)),
    () => {
      const before = excessesUnder(last);
      const shares = after.map((excess, at) => {
        const room = operation("-", allowed, before[at]);
        const rise = operation(
          "max",
          operation("max", operation("-", excess, before[at]), room),
          allowed,
        );
        return operation("/", room, rise);
      });
      const isAdmissible = operation("<=", joined("max", before), number(0));
      builder.assign(
        share,
        operation(
          "if",
          isAdmissible,
          clampedTo({ min: 0, max: 1 }, joined("min", shares)),
          number(1),
        ),
      );
    },
  );
  return outputs.map((output, at) => {
    const shortened = operation(
      "+",
      last[at],
      operation("*", share, operation("-", output, last[at])),
    );
    return builder.stored(
      `kept_${inputs[at].name}`,
      operation("if", operation("<", share, number(1)), shortened, output),
    );
  });
}
