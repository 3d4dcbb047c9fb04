// Mehrotra's (1992) interior-point method on a chain of stages, after Rao, Wright and Rawlings (1998). Each limit has a price,
// so every problem has a solution, and one that breaks a hard limit steers back as best it can.
//
// A limit's level is its excess less its slack, plus its compliance times its multiplier. The multiplier and the rest of the price
// add up to the price. The products of the multiplier with the slack, and of the rest with the excess, go to zero.
//
// A hard limit has a very high price, so an infeasible state needs no certificate. The multipliers start near that
// price, since such a state takes a hundred iterations from small ones.
import type { Ending, Method } from "../solver/method.js";
import { type Vectors, VECTORS } from "../solver/vectors.js";
import {
  type Given,
  LEAST_PRICE,
  limitsOf,
  STAGE_TOLERANCES,
  type StagedProgram,
  type StageLimit,
  type StageTolerances,
  STEP_SHARE,
} from "./program.js";
import { Riccati } from "./riccati.js";

class Limit {
  readonly compliance: number;
  base = 0;
  price = 0;
  level = 0;
  multiplier = 0;
  rest = 0;
  slack = 0;
  excess = 0;
  /** Its curvature in the Newton step. */
  weight = 0;
  /** The steps of the multiplier, the slack and the excess. On the way back they hold the parts that do not follow the variables. */
  rise = 0;
  slackStep = 0;
  excessStep = 0;

  constructor(
    readonly stored: StageLimit,
    { rounded }: Vectors,
  ) {
    this.compliance = rounded(stored.compliance);
  }
}

export class InteriorPoint implements Method {
  iterations = 0;
  private readonly vectors: Vectors;
  private readonly tolerances: StageTolerances;
  private readonly riccati: Riccati;
  /** For each stage. */
  private readonly limits: readonly (readonly Limit[])[];
  private readonly points: readonly Float64Array[];
  private readonly gradients: readonly Float64Array[];
  private readonly pairCount: number;
  private readonly multiplicationsEach: number;

  /** The mean of the products that go to zero, the largest error of a slack, and the most that a hard limit is passed by. */
  private gap = 0;
  private residual = 0;
  private passed = 0;
  /** The inverse of the longest step, and the products of the steps themselves. */
  private shortening = 0;
  private crossed = 0;

  constructor(
    private readonly program: StagedProgram,
    format: "f64" | "f32",
  ) {
    const { stages, start } = program;
    this.vectors = VECTORS[format];
    this.tolerances = STAGE_TOLERANCES[format];
    this.riccati = new Riccati(program, this.vectors, this.tolerances.curvature);
    const { size } = this.riccati;
    this.limits = stages.map(({ limits }) => limits.map((limit) => new Limit(limit, this.vectors)));
    this.points = stages.map(() => new Float64Array(size));
    this.gradients = stages.map(() => new Float64Array(size));
    this.pairCount = 2 * limitsOf(program).length;
    const rowCount = stages.reduce(
      (count, { squares, limits }) => count + squares.length + limits.length + start.length,
      0,
    );
    this.multiplicationsEach =
      Math.ceil(rowCount * size * (1.5 * size + 9.5)) + 20 * this.pairCount;
  }

  /** At most. */
  get multiplications(): number {
    return (this.iterations + 1) * this.multiplicationsEach;
  }

  solve(coordinates: Float64Array): Ending {
    const { tolerances } = this;
    const { rounded, plusProduct } = this.vectors;
    this.start(coordinates);
    let remaining = rounded(this.program.firstMultiplier);
    for (this.iterations = 0; ; this.iterations++) {
      this.measure();
      if (
        this.gap <= tolerances.gap &&
        this.residual <= tolerances.residual &&
        remaining <= tolerances.remaining
      )
        return this.passed > tolerances.passed ? "infeasible" : "solved";
      if (this.iterations === this.program.cap) return "capped";
      this.factor();
      // The first step aims at zero, and shows how far the second should.
      this.findStep(0, 0);
      const reach = rounded(1 / Math.max(1, this.shortening));
      const crossed = rounded(rounded(reach * reach) * rounded(this.crossed / this.pairCount));
      const share = Math.min(
        1,
        Math.max(0, rounded(rounded(1 - reach) + rounded(crossed / this.gap))),
      );
      this.findStep(rounded(rounded(rounded(share * share) * share) * this.gap), reach);
      const length = rounded(1 / Math.max(1, rounded(this.shortening / rounded(STEP_SHARE))));
      this.move(length);
      remaining = plusProduct(remaining, -length, remaining);
    }
  }

  outputAt(index: number): number {
    const { rounded, plusProduct } = this.vectors;
    const [input, gain, offset] = this.program.gains[index];
    return plusProduct(rounded(offset), rounded(gain), this.points[0][input]);
  }

  /** It is summed in double precision. What single precision lets a limit be passed by is free in both formats. */
  cost(): number {
    const { points, riccati } = this;
    let cost = 0;
    this.program.stages.forEach(({ squares }, stage) => {
      cost += VECTORS.f64.plusDot(0, this.gradients[stage], 0, points[stage], riccati.size);
      for (const [row, weight] of squares)
        cost += (weight * riccati.plusRow(0, row, points[stage]) ** 2) / 2;
      for (const { stored, level, price, compliance } of this.limits[stage]) {
        const excess = level - STAGE_TOLERANCES.f32.passed;
        if (excess > 0 && !stored.isHard)
          cost += excess * (compliance > 0 ? excess / compliance / 2 : price);
      }
    });
    return cost;
  }

  private start(coordinates: Float64Array): void {
    const { points, riccati, vectors } = this;
    const { rounded, plusProduct } = vectors;
    const { stages, start, feedback, inputCount } = this.program;
    const first = rounded(this.program.firstMultiplier);
    const valueOf = (given: Given): number => {
      let sum = rounded(given[0]);
      for (let at = 1; at < given.length; at += 2)
        sum = plusProduct(sum, rounded(given[at + 1]), coordinates[given[at]]);
      return sum;
    };
    for (let stage = 0; stage < stages.length; stage++) {
      const point = points[stage];
      for (let state = 0; state < start.length; state++)
        point[inputCount + state] =
          stage === 0
            ? valueOf(start[state])
            : riccati.plusRow(
                valueOf(stages[stage - 1].offsets[state]),
                stages[stage - 1].dynamics[state],
                points[stage - 1],
              );
      for (let input = 0; input < inputCount; input++) {
        point[input] = 0;
        for (let state = 0; state < start.length; state++)
          point[input] = plusProduct(
            point[input],
            rounded(feedback[input][state]),
            point[inputCount + state],
          );
      }
      for (let axis = 0; axis < point.length; axis++)
        this.gradients[stage][axis] = valueOf(stages[stage].gradient[axis]);
      for (const limit of this.limits[stage]) {
        limit.base = valueOf(limit.stored.base);
        limit.price = Math.max(valueOf(limit.stored.price), LEAST_PRICE);
        limit.multiplier = Math.min(first, limit.price / 2);
        limit.rest = rounded(limit.price - limit.multiplier);
        const level = riccati.plusRow(limit.base, limit.stored.row, point);
        const product = rounded(first * Math.max(1, Math.abs(level)));
        limit.slack = rounded(product / limit.multiplier);
        limit.excess = rounded(product / limit.rest);
        limit.rise = limit.slackStep = limit.excessStep = 0;
      }
    }
  }

  private measure(): void {
    const { rounded, plusProduct } = this.vectors;
    let [total, residual, passed] = [0, 0, 0];
    for (let stage = 0; stage < this.limits.length; stage++) {
      for (const limit of this.limits[stage]) {
        const { multiplier, slack, rest, excess } = limit;
        const level = (limit.level = this.riccati.plusRow(
          limit.base,
          limit.stored.row,
          this.points[stage],
        ));
        total = plusProduct(plusProduct(total, multiplier, slack), rest, excess);
        const error = plusProduct(
          rounded(rounded(level + slack) - excess),
          -limit.compliance,
          multiplier,
        );
        residual = Math.max(residual, rounded(Math.abs(error) / rounded(1 + Math.abs(level))));
        if (limit.stored.isHard) passed = Math.max(passed, level);
      }
    }
    this.gap = rounded(total / this.pairCount);
    this.residual = residual;
    this.passed = passed;
  }

  private factor(): void {
    const { riccati } = this;
    const { rounded } = this.vectors;
    const added = this.tolerances.slack;
    for (let stage = this.limits.length - 1; stage >= 0; stage--) {
      riccati.open(stage);
      for (const [row, weight] of this.program.stages[stage].squares)
        riccati.addSquare(stage, row, rounded(weight));
      for (const limit of this.limits[stage]) {
        const ofSlack = rounded(rounded(limit.slack + added) / limit.multiplier);
        const ofExcess = rounded(rounded(limit.excess + added) / limit.rest);
        limit.weight = rounded(1 / rounded(rounded(ofSlack + ofExcess) + limit.compliance));
        riccati.addSquare(stage, limit.stored.row, limit.weight);
      }
    }
  }

  /** The Newton step towards products of `target`. It makes up for a share of the products of the last step. */
  private findStep(target: number, correction: number): void {
    const { riccati, points, limits } = this;
    const { rounded, plusProduct } = this.vectors;
    for (let stage = limits.length - 1; stage >= 0; stage--) {
      const gradient = riccati.steps[stage];
      gradient.set(this.gradients[stage]);
      for (const [row, weight] of this.program.stages[stage].squares)
        riccati.addRow(
          gradient,
          rounded(rounded(weight) * riccati.plusRow(0, row, points[stage])),
          row,
        );
      for (const limit of limits[stage]) {
        const { multiplier } = limit;
        const corrected = rounded(correction * limit.rise);
        const slack = rounded(plusProduct(target, -corrected, limit.slackStep) / multiplier);
        const excess = rounded(plusProduct(target, corrected, limit.excessStep) / limit.rest);
        limit.rise = rounded(
          rounded(plusProduct(limit.level, -limit.compliance, multiplier) + slack) - excess,
        );
        limit.slackStep = rounded(slack - limit.slack);
        limit.excessStep = rounded(excess - limit.excess);
        riccati.addRow(
          gradient,
          plusProduct(multiplier, limit.weight, limit.rise),
          limit.stored.row,
        );
      }
      riccati.back(stage);
    }
    let [shortening, crossed] = [0, 0];
    for (let stage = 0; stage < limits.length; stage++) {
      riccati.forward(stage);
      for (const limit of limits[stage]) {
        const rise = rounded(
          limit.weight * riccati.plusRow(limit.rise, limit.stored.row, riccati.steps[stage]),
        );
        const [ofMultiplier, ofRest] = [
          rounded(rise / limit.multiplier),
          rounded(rise / limit.rest),
        ];
        limit.rise = rise;
        limit.slackStep = plusProduct(limit.slackStep, -limit.slack, ofMultiplier);
        limit.excessStep = plusProduct(limit.excessStep, limit.excess, ofRest);
        const [ofSlack, ofExcess] = [
          rounded(limit.slackStep / limit.slack),
          rounded(limit.excessStep / limit.excess),
        ];
        shortening = Math.max(shortening, -ofMultiplier, ofRest, -ofSlack, -ofExcess);
        crossed = plusProduct(crossed, rise, rounded(limit.slackStep - limit.excessStep));
      }
    }
    this.shortening = shortening;
    this.crossed = crossed;
  }

  private move(length: number): void {
    const { riccati, points, vectors } = this;
    for (let stage = 0; stage < points.length; stage++) {
      vectors.addScaled(points[stage], length, riccati.steps[stage], 0, riccati.size);
      for (const limit of this.limits[stage]) {
        limit.multiplier = vectors.plusProduct(limit.multiplier, length, limit.rise);
        limit.rest = vectors.plusProduct(limit.rest, -length, limit.rise);
        limit.slack = vectors.plusProduct(limit.slack, length, limit.slackStep);
        limit.excess = vectors.plusProduct(limit.excess, length, limit.excessStep);
      }
    }
  }
}
