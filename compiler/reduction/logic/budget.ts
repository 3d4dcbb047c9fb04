/**
 * A limit on a search, counted in work and not in time, so that results repeat. A unit is about one
 * comparison of two markings.
 */
export class Budget {
  private spent = 0;

  constructor(
    private readonly limit: number,
    private readonly parent?: Budget,
  ) {}

  get isExhausted(): boolean {
    return this.spent >= this.limit;
  }

  get left(): number {
    return Math.max(0, this.limit - this.spent);
  }

  spend(units: number): void {
    this.spent += units;
    this.parent?.spend(units);
  }

  /** A share of what is left. What that does not use stays in this one. */
  part(share: number): Budget {
    return new Budget(share * this.left, this);
  }
}
