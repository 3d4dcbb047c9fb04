import { type IntegerController, storedNumbersOf } from "../../../runtime/controller.js";
import type { ConstantArray, Definition } from "../../code/form.js";
import type { Lowering } from "../form.js";
import { solverArraysOf } from "../solver/working-set.js";
import { searchBySolve } from "../solving/lower.js";
import { Branching, targetArraysOf } from "./branching.js";
import { Choices } from "./choices.js";
import { Decoder } from "./decoder.js";

export function loweredInteger(controller: IntegerController, lowering: Lowering): Definition[] {
  const { integer } = controller;
  const stored = storedNumbersOf(controller);
  const choices = new Choices(integer, stored);
  const routines =
    "decoder" in integer
      ? new Decoder(integer, choices, stored).routines(lowering.isWarm === true)
      : new Branching(integer, choices, stored).routines();
  return [...integerArraysOf(controller), searchBySolve(stored, lowering), ...routines];
}

export function integerArraysOf(controller: IntegerController): ConstantArray[] {
  const { integer } = controller;
  const stored = storedNumbersOf(controller);
  const choices = new Choices(integer, stored);
  return [
    ...choices.arrays(),
    ...("decoder" in integer
      ? new Decoder(integer, choices, stored).arrays()
      : [...solverArraysOf(integer.relaxation, stored.format), ...targetArraysOf(integer)]),
  ];
}
