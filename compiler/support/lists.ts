/** Adds the terms up in their order, onto `first`. */
export function sumOf<Item>(
  items: readonly Item[],
  termOf: (item: Item, index: number) => number,
  first = 0,
): number {
  return items.reduce((sum, item, index) => sum + termOf(item, index), first);
}

/** The first item with the largest key. The list must not be empty. */
export function maxBy<Item>(items: readonly Item[], keyOf: (item: Item) => number): Item {
  let [best, largest] = [items[0], keyOf(items[0])];
  for (let index = 1; index < items.length; index++) {
    const key = keyOf(items[index]);
    if (key > largest) [best, largest] = [items[index], key];
  }
  return best;
}

export function minBy<Item>(items: readonly Item[], keyOf: (item: Item) => number): Item {
  return maxBy(items, (item) => -keyOf(item));
}

/** A stable sort by ascending key. Each key is computed once. */
export function sortedBy<Item>(items: readonly Item[], keyOf: (item: Item) => number): Item[] {
  return items
    .map((item) => ({ item, key: keyOf(item) }))
    .sort((left, right) => left.key - right.key)
    .map(({ item }) => item);
}

export function indicesWhere<Item>(
  items: readonly Item[],
  holds: (item: Item, index: number) => boolean,
): number[] {
  return [...items.keys()].filter((index) => holds(items[index], index));
}

/** The value of a key in a map, which is computed and stored if the map has none. */
export function cached<Key, Value>(map: Map<Key, Value>, key: Key, compute: () => Value): Value {
  const known = map.get(key);
  if (known !== undefined || map.has(key)) return known as Value;
  const value = compute();
  map.set(key, value);
  return value;
}

/** `Map.groupBy`, which Node 20 lacks. Groups and their members keep the order of the items. */
export function groupBy<Item, Key>(
  items: Iterable<Item>,
  keyOf: (item: Item) => Key,
): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    const group = groups.get(key);
    if (group) group.push(item);
    else groups.set(key, [item]);
  }
  return groups;
}

/** Every way to take one item from each list, the last changing fastest. */
export function cartesianProduct<Item>(lists: readonly (readonly Item[])[]): Item[][] {
  return lists.reduce<Item[][]>(
    (heads, list) => heads.flatMap((head) => list.map((item) => [...head, item])),
    [[]],
  );
}
