import { fileURLToPath } from "node:url";

export function modelFile(name: string): string {
  return fileURLToPath(new URL(`../models/${name}.ts`, import.meta.url));
}

export const CONVERTER = modelFile("buck-converter");

export function median(values: readonly number[]): number {
  return values.toSorted((left, right) => left - right)[Math.floor(values.length / 2)];
}

/** Microseconds per item: the median of several passes, after one that warms the code up. */
export function microsecondsPer<Item>(
  items: readonly Item[],
  passes: number,
  run: (item: Item) => unknown,
): number {
  const pass = (): number => {
    const start = performance.now();
    for (const item of items) run(item);
    return (1000 * (performance.now() - start)) / items.length;
  };
  pass();
  return median(Array.from({ length: passes }, pass));
}

/** Prints whether a target holds, and returns that. */
export function reportTarget(target: string, holds: boolean): boolean {
  console.log(`  ${holds ? "met" : "MISSED"}: ${target}`);
  return holds;
}
