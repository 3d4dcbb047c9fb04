/** A large partition may have thousands. */
const MOST_KEYS_SHOWN = 20;

/** What a JSON file says that is allowed, but may not be what its author meant. */
export interface Remarks {
  readonly reasons: Set<string>;
  /** The keys of the bounds that are null, which share one warning. */
  readonly nullBounds: Set<string>;
}

export function warningsOf({ reasons, nullBounds }: Remarks, file: string): string[] {
  const ofNulls = nullBounds.size > 0 ? [reasonForNulls([...nullBounds])] : [];
  return [...reasons, ...ofNulls].map((reason) => `${file}: ${reason}`);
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
