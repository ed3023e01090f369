/**
 * valueAt reads a key that the map is known to have.
 * @template K, V
 * @param {Map<K, V>} map
 * @param {K} key
 */
export const valueAt = (map, key) => /** @type {V} */ (map.get(key));
