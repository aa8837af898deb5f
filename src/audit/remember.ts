/** The value for `key`, which is worked out only the first time that it is asked for. */
export function remember<K, V>(known: Map<K, V>, key: K, work: () => NoInfer<V>): V {
  if (!known.has(key)) known.set(key, work());
  return known.get(key) as V;
}
