/** Finding things by a key, without a search through all of them. */

/** As `Map.groupBy`, which Node 20 lacks, but an item may have any number of keys. */
export function groupBy<Item, Key>(items: Iterable<Item>, keysOf: (item: Item) => readonly Key[]): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) for (const key of keysOf(item)) groups.get(key)?.push(item) ?? groups.set(key, [item]);
  return groups;
}

type Entry<Item> = readonly [index: number, item: Item];

/** Gives the entries of a list that have a key. Each list is indexed on its first use, so it must never change. */
export function lookupBy<Item, Key>(
  keysOf: (item: Item) => readonly Key[],
): (list: readonly Item[], key: Key) => readonly Entry<Item>[] {
  const indexes = new WeakMap<readonly Item[], Map<Key, Entry<Item>[]>>();
  return (list, key) => {
    const index = indexes.get(list) ?? groupBy(list.entries(), ([, item]) => keysOf(item));
    indexes.set(list, index);
    return index.get(key) ?? [];
  };
}
