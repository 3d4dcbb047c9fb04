// Sums as their author would recognise them. The automaton multiplies every bracket out, so that
// next(x) − r has become x + u − r. Here such named parts are found again.
import { type Node, type NodeId, type Sum, sumAt, type Term } from "../../automaton/automaton.js";
import { tolerance } from "../../solvers/tolerances.js";

export function scaled({ terms, offset }: Sum, factor: number): Sum {
  return {
    terms: terms.map(({ weight, node }) => ({ weight: factor * weight, node })),
    offset: factor * offset,
  };
}

export function isClose(left: number, right: number): boolean {
  return Math.abs(left - right) <= tolerance.shownTerm * Math.max(Math.abs(left), Math.abs(right));
}

/** The factor with which all the terms of a part stand in a sum, if they do. */
function factorOfPart(sum: Sum, part: Sum): number | undefined {
  if (part.terms.length === 0 || part.terms.length > sum.terms.length) return undefined;
  const weightOf = (id: NodeId): number => sum.terms.find(({ node }) => node === id)?.weight ?? 0;
  const factor = weightOf(part.terms[0].node) / part.terms[0].weight;
  const isInside =
    factor !== 0 &&
    part.terms.every(({ weight, node }) => isClose(weightOf(node), factor * weight));
  return isInside ? factor : undefined;
}

/** The factor that turns the second sum into the first, if there is one. */
export function ratioOf(first: Sum, second: Sum): number | undefined {
  if (first.terms.length !== second.terms.length) return undefined;
  const factor = factorOfPart(first, second);
  return factor !== undefined && isClose(first.offset, factor * second.offset) ? factor : undefined;
}

/** The argument of a maximum that is an absolute value. */
export function absoluteArgumentOf(nodes: readonly Node[], node: Node): NodeId | undefined {
  if (node.kind !== "maximum") return undefined;
  return ratioOf(sumAt(nodes, node.left), sumAt(nodes, node.right)) === -1 ? node.left : undefined;
}

/** A sum in which each of some nodes, wherever all its terms occur, has become one term again. */
export function gathered(nodes: readonly Node[], sum: Sum, named: readonly NodeId[]): Sum {
  let rest = sum;
  const found: Term[] = [];
  for (const id of named) {
    const part = sumAt(nodes, id);
    const factor = factorOfPart(rest, part);
    if (factor === undefined) continue;
    found.push({ weight: factor, node: id });
    const offset = factor * part.offset;
    rest = {
      terms: rest.terms.filter(({ node }) => !part.terms.some((term) => term.node === node)),
      offset: isClose(rest.offset, offset) ? 0 : rest.offset - offset,
    };
  }
  return { terms: [...found, ...rest.terms], offset: rest.offset };
}

/** Takes the weight out of a sum whose weights are all of one size. In any case the rest starts with a plus. */
export function factored(sum: Sum): { readonly factor: number; readonly rest: Sum } {
  const first = sum.terms.at(0)?.weight ?? 1;
  const isUniform = sum.terms.every(({ weight }) => isClose(Math.abs(weight), Math.abs(first)));
  const factor = isUniform ? first : Math.sign(first);
  return { factor, rest: scaled(sum, 1 / factor) };
}
