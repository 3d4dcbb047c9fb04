/** A string, with the colon that makes it a key, or a brace. */
const TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[{}]/g;

/** Throws if one object of valid JSON has a key twice. `JSON.parse` keeps only its last value. */
export function checkKeysDistinct(json: string): void {
  const lineAt = (position: number): number => json.slice(0, position).split("\n").length;
  const openObjects: Map<string, number>[] = [];
  for (const { 0: token, 1: quoted, 2: colon, index } of json.matchAll(TOKEN)) {
    if (token === "{") openObjects.push(new Map());
    if (token === "}") openObjects.pop();
    if (!colon) continue;
    const positions = openObjects[openObjects.length - 1];
    const key = JSON.parse(quoted) as string;
    const first = positions.get(key);
    if (first !== undefined)
      throw new SyntaxError(
        `The controller is damaged: one object has the key "${key}" twice, on lines ${lineAt(first)} and ${lineAt(index)}.`,
      );
    positions.set(key, index);
  }
}
