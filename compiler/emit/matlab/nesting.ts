// MATLAB refuses a statement whose brackets nest more than 32 deep. No emitted expression has a side effect, so
// a deep part can be computed just before its statement, with the same operations in the same order.
import type { Lines } from "../dialect.js";

/** Well within that limit, and still readable. */
const DEEPEST = 16;

/** The statements of one function, with each part that is too deep in a variable of its own. */
export function withShallowBrackets(body: Lines): string[] {
  let count = 0;
  const newName = (): string => `part${++count}`;
  // A line that ends in three dots goes on in the next.
  const statements = body.join("\n").split(/(?<!\.\.\.)\n/);
  return statements.flatMap((statement) =>
    /^\s*%/.test(statement) ? statement : splitStatement(statement, newName),
  );
}

/** A bracket that is still open. */
interface Group {
  text: string;
  /** How deep the brackets within it nest. */
  depth: number;
}

function splitStatement(statement: string, newName: () => string): string[] {
  const indent = /^ */.exec(statement)?.[0] ?? "";
  const parts: string[] = [];
  const open: Group[] = [{ text: "", depth: 0 }];
  // An opening bracket takes the name of its function or array with it.
  for (const token of statement.split(/((?:[A-Za-z][\w.]*)?\(|\))/)) {
    if (token.endsWith("(")) open.push({ text: "", depth: 0 });
    const inner = open[open.length - 1];
    inner.text += token;
    if (token !== ")") continue;
    open.pop();
    const outer = open[open.length - 1];
    if (inner.depth + 1 < DEEPEST || open.length === 1) {
      outer.text += inner.text;
      outer.depth = Math.max(outer.depth, inner.depth + 1);
    } else {
      const name = newName();
      parts.push(`${indent}${name} = ${inner.text};`);
      outer.text += name;
    }
  }
  return [...parts, open[0].text];
}
