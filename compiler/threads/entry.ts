import { revived } from "./revive.js";

export interface Part {
  readonly module: string;
  readonly name: string;
  readonly input: unknown;
}

/** What a thread does with one part of a batch. */
export default async function runPart({ module, name, input }: Part): Promise<unknown> {
  const exported = (await import(module)) as Record<string, (input: unknown) => unknown>;
  return exported[name](revived(input));
}
