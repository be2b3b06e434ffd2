const MAX_ENTRIES = 1024;
const LONGEST_KEY = 300;

/** Remembers what a pure function gave for recent texts. Clients choose those, so it is bounded. */
export function memoize<T>(compute: (key: string) => T): (key: string) => T {
  const known = new Map<string, T>();
  return (key) => {
    const found = known.get(key);
    if (found !== undefined) return found;
    if (key.length > LONGEST_KEY) return compute(key);
    if (known.size >= MAX_ENTRIES) known.clear();
    // A slice of a header would keep all of that header in memory.
    const copy = key.split("").join("");
    const value = compute(copy);
    known.set(copy, value);
    return value;
  };
}
