import type { IntegerController } from "../../../runtime/controller.js";
import type { IntegerProgram } from "../../../runtime/integer/program.js";
import type { Description } from "../form.js";
import { constantBytesOf } from "../rows.js";
import { solverDescriptionOf } from "../solving/describe.js";
import { integerArraysOf } from "./lower.js";

export function sizesOf(integer: IntegerProgram): Record<"variables" | "rows", number> {
  return "decoder" in integer
    ? { variables: integer.moves.length, rows: integer.decoder.limits.length }
    : { variables: integer.relaxation.variableCount, rows: integer.relaxation.normals.length };
}

export function describeInteger(controller: IntegerController): Description {
  const { integer } = controller;
  const { moves, worstCase, cap } = integer;
  const [{ variables, rows }, isDecoder] = [sizesOf(integer), "decoder" in integer];
  return solverDescriptionOf(controller, {
    bytes: constantBytesOf(controller, integerArraysOf(controller)),
    guessLength: isDecoder ? 1 + moves.length : undefined,
    size: isDecoder
      ? `a sphere decoder for ${variables} moves${rows > 0 ? ` and ${rows} limits` : ""}`
      : `branch and bound on ${moves.length} of ${variables} variables, with ${rows} limits`,
    unit: "nodes",
    steering: "the best plan from the nearest point of the ranges",
    slowness: isDecoder ? 4 : 2,
    worstCase,
    cap,
  });
}
