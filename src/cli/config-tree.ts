/** Settings before validation: nested objects, addressed by a path of keys. */
export type Section = Record<string, unknown>;

export function isSection(value: unknown): value is Section {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

/** A copy with one value replaced, or removed if it is undefined. YAML aliases share objects, so none is changed. */
export function withValue(section: Section, [key, ...below]: readonly string[], value: unknown): Section {
  const { [key]: present, ...others } = section;
  if (below.length === 0) return value === undefined ? others : { ...others, [key]: value };
  if (isSection(present)) return { ...others, [key]: withValue(present, below, value) };
  return value === undefined ? section : { ...others, [key]: withValue({}, below, value) };
}
