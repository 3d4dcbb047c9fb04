/** A large partition may have thousands. */
const MOST_KEYS_SHOWN = 20;

/** What a JSON file says that is allowed, but may not be what its author meant. */
export class Warnings {
  private readonly reasons = new Set<string>();
  private readonly nullBounds = new Set<string>();

  constructor(private readonly file: string) {}

  add(reason: string): void {
    this.reasons.add(reason);
  }

  addNullBound(key: string): void {
    this.nullBounds.add(key);
  }

  get warnings(): string[] {
    const reasons = [...this.reasons];
    if (this.nullBounds.size > 0) reasons.push(reasonForNulls([...this.nullBounds]));
    return reasons.map((reason) => `${this.file}: ${reason}`);
  }
}

function reasonForNulls(keys: readonly string[]): string {
  const shown = keys.slice(0, MOST_KEYS_SHOWN).map((key) => `"${key}"`);
  const others = keys.length > shown.length ? ` and ${keys.length - shown.length} more` : "";
  return (
    `${shown.join(", ")}${others} ${keys.length === 1 ? "is" : "are"} null, which is read as no bound. ` +
    "But MATLAB writes null for Inf, -Inf and NaN alike, so a constraint may be lost. " +
    'If no bound is meant, delete the row or the key, or write "inf" ("-inf" for a lower bound); ' +
    "jsonencode(…, 'ConvertInfAndNaN', false) also keeps the three apart."
  );
}
