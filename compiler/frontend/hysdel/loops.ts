import { refusalOf } from "../../support/limits.js";
import { readSequence } from "./brackets.js";
import type { Declarations } from "./declarations.js";
import { mapped, selected, single } from "./matrix.js";
import type { Tokens } from "./tokens.js";
import type { Variable } from "./variables.js";

/** Reads the braces of a section or of a FOR loop. The body of a loop is read once for each pass. */
export function readItems(tokens: Tokens, declarations: Declarations, readItem: () => void): void {
  tokens.expect("{");
  while (!tokens.accept("}")) {
    // HYSDEL 2 lets a variable have these names.
    const word = declarations.variables.has(tokens.peek().text) ? "" : tokens.peek().text;
    if (word === "INDEX") tokens.fail("An INDEX is declared in AUX.", tokens.peek());
    if (word === "FOR") readLoop(tokens, declarations, readItem);
    else readItem();
  }
}

function readLoop(tokens: Tokens, declarations: Declarations, readItem: () => void): void {
  const { expressions, graph } = declarations;
  const start = tokens.expect("FOR");
  const refusal = refusalOf("nesting", tokens.passes.length);
  if (refusal) tokens.fail(refusal, start);
  tokens.expect("(");
  const index = readIndex(tokens, declarations);
  tokens.expect("=");
  const values = readSequence(tokens, () => expressions.constants("The range of a loop"));
  tokens.expect(")");
  if (tokens.peek().text !== "{") tokens.expect("{");
  const [body, length] = [tokens.position, tokens.afterGroup(0)];
  expressions.spend(Math.max(1, values.columns) * length, start);
  // As in MATLAB, each pass takes one column.
  for (let column = 1; column <= values.columns; column++) {
    const value = selected(values, [":", single(column)], index.token.text);
    index.value = mapped(value, (number) => graph.constant(number));
    tokens.passes.push(`${index.token.text} = ${value.entries.join("; ")}`);
    tokens.position = body;
    readItems(tokens, declarations, readItem);
    tokens.passes.pop();
  }
  index.value = undefined;
  tokens.position = body + length;
}

function readIndex(tokens: Tokens, { variables }: Declarations): Variable {
  const token = tokens.peek().kind === "name" ? tokens.next() : tokens.unexpected("an index");
  const index = variables.get(token.text);
  if (index?.role !== "INDEX")
    return tokens.fail(
      index
        ? `"${token.text}" is no index, so it cannot count a loop. Declare another name with INDEX in AUX.`
        : `"${token.text}" is not declared. Add "INDEX ${token.text};" to AUX.`,
      token,
    );
  if (index.value)
    tokens.fail(`"${token.text}" already counts a loop around this one. Use another index.`, token);
  return index;
}
