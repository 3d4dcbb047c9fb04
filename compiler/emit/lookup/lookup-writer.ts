import { acceptedParametersOf } from "../../../runtime/arithmetic.js";
import { canBeClamped, type Controller } from "../../../runtime/controller.js";
import type { Dialect, Lines } from "../dialect.js";
import { SafeguardWriter, WANTED } from "./safeguard-writer.js";
import { SearchWriter } from "./search-writer.js";
import { TableText } from "./table-text.js";

/** The nearest point of the ranges. */
const NEAREST = "nearest";

/**
 * The lookup of a table, in any language. It does the same operations in the same order as the
 * runtime's evaluator, which is written by hand and tested against it.
 */
export class LookupWriter extends TableText {
  private readonly extrapolates = this.controller.safeguards?.extrapolates === true;
  private readonly search = new SearchWriter(this.controller, this.dialect, "", this.extrapolates);
  private readonly safeguards = new SafeguardWriter(this.controller, this.dialect);
  private readonly accepted = acceptedParametersOf(this.stored);
  private readonly clampedIndices = this.controller.safeguards?.clamped ?? [];
  private readonly clamps = this.clampedIndices.length > 0;

  constructor(controller: Controller, dialect: Dialect) {
    super(controller, dialect, "");
  }

  arrays(): string[] {
    return [...this.search.arrays(), ...this.safeguards.arrays()];
  }

  /** The functions that `body` calls, each after those that it needs. */
  functions(): string[] {
    return [
      ...(this.clamps ? this.nearestSpace().sections : []),
      ...this.search.functions(),
      ...this.safeguards.functions(),
    ];
  }

  /** The lookup as one of the file's own functions. */
  mainFunction(name: string): string {
    const parameters = { parameters: "given", outputs: "results" } as const;
    return this.dialect.function({ name, parameters, result: "status" }, this.body());
  }

  /** The statements of a function of `parameters` and `outputs` that returns the status. */
  body(): Lines {
    const { dialect, search, safeguards, clamps } = this;
    // Once the ranges hold, only a parameter with listed values can still be a bad sample.
    const unanswered = safeguards.fallingBack(this.accepted.every(canBeClamped) ? "1" : undefined);
    const isLimited = safeguards.limitsAnswers && (clamps || search.changesStatus);
    // A solver keeps its limits only to its tolerance, and writes its outputs even where they are no answer.
    const isSolver = this.controller.solver !== undefined;
    const isHeldBack = isLimited || isSolver;
    const limiting =
      isLimited && !isSolver
        ? dialect.when(dialect.equality("status", "!=", "0"), safeguards.limiting("answer"))
        : safeguards.limiting("answer");
    return [
      ...(isHeldBack ? safeguards.wantedSpace().locals : []),
      dialect.declaration("status", "status", "0", clamps || search.changesStatus),
      ...(clamps ? this.clamping() : this.whenOutOfRange("parameters", [safeguards.fallingBack()])),
      ...search.body(clamps ? NEAREST : "parameters", isHeldBack ? WANTED : "outputs", unanswered),
      ...(isLimited ? limiting : []),
      ...(isHeldBack ? safeguards.handingOut() : []),
      this.returning("status"),
    ];
  }

  private nearestSpace(): ReturnType<Dialect["workspace"]> {
    return this.dialect.workspace(NEAREST, this.accepted.length);
  }

  private clamping(): Lines {
    const { dialect, stored, safeguards } = this;
    const clamps = this.clampedIndices.map((index) =>
      this.storingIn(NEAREST, index, this.clamped(this.parameter(index), stored.parameters[index])),
    );
    const others = this.inRanges(NEAREST, this.clampedIndices);
    return [
      ...this.nearestSpace().locals,
      ...stored.parameters.map((_, index) => this.storingIn(NEAREST, index, this.parameter(index))),
      ...this.whenOutOfRange(NEAREST, [
        dialect.guard(safeguards.isInvalid(), safeguards.fallingBack("2")),
        ...(others ? [dialect.guard(dialect.not(others), safeguards.fallingBack("1"))] : []),
        ...clamps,
        this.assigning("status", "1"),
      ]),
    ];
  }

  private whenOutOfRange(point: string, statements: Lines): Lines {
    const { dialect } = this;
    const inRanges = this.inRanges(point);
    if (!inRanges) return [];
    return [
      dialect.comment("NaN fails every comparison, so it leaves here too."),
      ...dialect.when(dialect.not(inRanges), statements),
    ];
  }

  /** The test of the parameters with a range, if there are any but the skipped ones. */
  private inRanges(point: string, skipped: readonly number[] = []): string | undefined {
    const { dialect } = this;
    const tests = this.accepted.flatMap((signal, index) => {
      if (!canBeClamped(signal) || skipped.includes(index)) return [];
      const { min, max } = signal;
      const value = dialect.element(point, index);
      return `${value} >= ${dialect.literal(min)} ${dialect.and} ${value} <= ${dialect.literal(max)}`;
    });
    return tests.length > 0 ? `(${tests.join(` ${dialect.and}${dialect.lineBreak}`)})` : undefined;
  }
}
