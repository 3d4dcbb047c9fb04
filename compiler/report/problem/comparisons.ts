/** An inequality in words, with what it limits on the left. */
export interface Comparison {
  readonly subject: string;
  readonly isUpper: boolean;
  readonly isStrict: boolean;
  readonly bound: string;
}

export function comparisonText({ subject, isUpper, isStrict, bound }: Comparison): string {
  const [below, above] = isStrict ? ["<", ">"] : ["≤", "≥"];
  return `${subject} ${isUpper ? below : above} ${bound}`;
}

/** Conditions that all hold. A lower and an upper bound on the same thing become one. */
export function paired(conditions: readonly (Comparison | string)[]): string[] {
  const texts: string[] = [];
  const single = new Map<string, { readonly comparison: Comparison; readonly position: number }>();
  for (const condition of conditions) {
    if (typeof condition === "string") {
      texts.push(condition);
      continue;
    }
    const earlier = single.get(condition.subject);
    if (earlier && earlier.comparison.isUpper !== condition.isUpper) {
      texts[earlier.position] = condition.isUpper
        ? twoSided(earlier.comparison, condition)
        : twoSided(condition, earlier.comparison);
      single.delete(condition.subject);
    } else {
      single.set(condition.subject, { comparison: condition, position: texts.length });
      texts.push(comparisonText(condition));
    }
  }
  return texts;
}

function twoSided(lower: Comparison, upper: Comparison): string {
  if (lower.bound === upper.bound && !lower.isStrict && !upper.isStrict)
    return `${lower.subject} = ${lower.bound}`;
  return `${lower.bound} ${lower.isStrict ? "<" : "≤"} ${comparisonText(upper)}`;
}

export function textOf(condition: Comparison | string): string {
  return typeof condition === "string" ? condition : comparisonText(condition);
}

/** The alternatives a < b and a > b as one. */
export function inequationIn(alternatives: readonly (Comparison | string)[]): string | undefined {
  const [first, second] = alternatives;
  if (alternatives.length !== 2 || typeof first === "string" || typeof second === "string")
    return undefined;
  const isMirrored =
    comparisonText({ ...first, isUpper: !first.isUpper }) === comparisonText(second);
  return first.isStrict && isMirrored ? `${first.subject} ≠ ${first.bound}` : undefined;
}
