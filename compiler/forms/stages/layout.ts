// Where the constants of the stages lie in their arrays.
import { type Given, limitsOf, type StagedProgram } from "../../../runtime/stages/program.js";
import { type ConstantArray, constants, indices, startsOf } from "../../code/form.js";
import { cached } from "../../support/lists.js";

export class StageLayout {
  /** The variables of a stage. */
  readonly size: number;
  readonly limitCount: number;
  /** The distinct functions of the coordinates. A solve computes each once. */
  readonly givens: Given[] = [];
  private readonly numbers = new Map<string, number>();
  /** For each stage: where its limits and its squares start, the rows of its dynamics, and the givens of its states and its gradient. */
  private readonly stages: number[][];
  private readonly limits: number[][];

  constructor(private readonly program: StagedProgram) {
    const { stages, start, inputCount } = program;
    this.size = inputCount + start.length;
    this.limitCount = limitsOf(program).length;
    const numberOf = (given: Given): number =>
      cached(this.numbers, given.join(), () => this.givens.push(given) - 1);
    const [firstLimits, firstSquares] = (["limits", "squares"] as const).map((key) =>
      startsOf(stages.map((stage) => stage[key])),
    );
    this.stages = stages.map(({ dynamics, gradient }, stage) => [
      ...[firstLimits, firstSquares].flatMap((starts) => starts.slice(stage, stage + 2)),
      ...dynamics,
      ...(stage > 0 ? stages[stage - 1].offsets : start).map(numberOf),
      ...gradient.map(numberOf),
    ]);
    this.limits = limitsOf(program).map(({ row, base, price, compliance, isHard }) => [
      row,
      ...[base, price, [compliance]].map(numberOf),
      Number(isHard),
    ]);
  }

  /** Where each part starts among the numbers of a stage, and how many those are. */
  get columns(): Readonly<
    Record<"limits" | "squares" | "dynamics" | "offsets" | "gradient" | "count", number>
  > {
    const { length } = this.program.start;
    return {
      limits: 0,
      squares: 2,
      dynamics: 4,
      offsets: 4 + length,
      gradient: 4 + 2 * length,
      count: this.stages[0].length,
    };
  }

  arrays(): ConstantArray[] {
    const { rows, stages, feedback } = this.program;
    const squares = stages.flatMap((stage) => stage.squares);
    const [columns, weights] = [1, 0].map((parity) =>
      this.givens.map((given) => given.filter((_, at) => at > 0 && at % 2 === parity)),
    );
    const whole = (
      name: string,
      comment: string,
      entries: readonly (readonly number[])[],
    ): ConstantArray =>
      indices(
        name,
        comment,
        entries.reduce((most, row) => Math.max(most, ...row), 0),
        entries.filter(({ length }) => length > 0),
      );
    return [
      constants("rows", "Coefficients on the inputs and the states of a stage.", rows),
      whole(
        "stages",
        "For each stage: its limits and its squares, the rows of its dynamics, and the givens of its states and its gradient.",
        this.stages,
      ),
      whole(
        "limits",
        "For each limit: its row, the givens of its base, its price and its compliance, and whether it is hard.",
        this.limits,
      ),
      whole(
        "square_rows",
        "The rows whose squares are a cost.",
        squares.map(([row]) => [row]),
      ),
      constants(
        "square_weights",
        "Their weights.",
        squares.map(([, weight]) => weight),
      ),
      constants(
        "feedback",
        "The inputs of the first plan, from its states.",
        feedback.filter(({ length }) => length > 0),
      ),
      constants(
        "given_constants",
        "The constant of each function of the coordinates.",
        this.givens.map(([constant]) => constant),
      ),
      whole(
        "given_starts",
        "Where its terms start.",
        startsOf(columns).map((at) => [at]),
      ),
      whole("given_columns", "The coordinate of each term.", columns),
      constants(
        "given_weights",
        "Its coefficient.",
        weights.filter(({ length }) => length > 0),
      ),
    ];
  }
}
