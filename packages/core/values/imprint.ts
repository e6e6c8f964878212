// What some records hold at one moment, to tell later whether something has changed them in place.

const MAX_DEPTH = 6;
/** Of one array, map or set. */
const MAX_ITEMS = 256;
const MIN_LARGE_LIST = 65_536;
const MIN_TABLE_FIELDS = 10_000;

/** Objects with too many fields to list again. They count as unchanged. */
const tables = new WeakSet<object>();

interface Part {
  readonly object: object;
  readonly content: readonly unknown[];
  /** It is an instance of a class or lies inside one, where a new field or entry is mostly a value worked out late. */
  readonly mayGrow: boolean;
}

/** An array's length and evenly spread items, or else names or keys in turn with their values. */
function contentOf(object: object): unknown[] {
  if (object instanceof Date) return [0, object.getTime()];
  const content: unknown[] = [];
  if (isList(object)) {
    const stride = Math.ceil(object.length / MAX_ITEMS);
    content.push(object.length);
    for (let i = 0, next = 0; next < object.length; i++, next += i < MAX_ITEMS / 4 ? 1 : stride)
      content.push(object[next]);
  } else if (object instanceof Map || object instanceof Set) {
    for (const [key, value] of object.entries()) if (content.push(key, value) >= 2 * MAX_ITEMS) break;
    content.push(0, object.size);
  } else {
    const names = tables.has(object) ? [] : Object.keys(object);
    if (names.length >= MIN_TABLE_FIELDS) tables.add(object);
    // Through descriptors, so that no getter of the user's runs.
    for (const name of tables.has(object) ? [] : names.slice(0, MAX_ITEMS))
      content.push(name, Object.getOwnPropertyDescriptor(object, name)?.value);
  }
  return content;
}

function isList(object: object): object is ArrayLike<unknown> {
  return Array.isArray(object) || (ArrayBuffer.isView(object) && !(object instanceof DataView));
}

function hasChanged({ object, content, mayGrow }: Part): boolean {
  const now = contentOf(object);
  if (!mayGrow || isList(object) || object instanceof Set) {
    return now.length !== content.length || content.some((item, i) => !Object.is(item, now[i]));
  }
  const fields = object instanceof Map ? content.slice(0, -2) : content;
  return fields.some((item, i) => item !== undefined && item !== null && !Object.is(item, now[i]));
}

function isInstance(object: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(object);
  return prototype !== Object.prototype && prototype !== null && !isList(object) && prototype !== Map.prototype;
}

export class Imprint {
  /** The number of values that it holds, which is about what making or checking it costs. */
  size = 0;
  /** The records hold a very long list, such as a buffer of a file's bytes. */
  isLarge = false;
  private readonly parts = new Map<object, Part>();

  /** It takes in no more objects once it holds `maxSize` values. */
  constructor(
    private readonly maxSize: number,
    ...records: unknown[]
  ) {
    for (const record of records) this.add(record);
  }

  add(value: unknown, depth = 0, inInstance = false): void {
    if (typeof value !== 'object' || value === null || depth > MAX_DEPTH || this.parts.has(value)) return;
    this.isLarge ||= isList(value) && value.length >= MIN_LARGE_LIST;
    if (this.size >= this.maxSize) return;
    const part = { object: value, content: contentOf(value), mayGrow: inInstance || isInstance(value) };
    this.parts.set(value, part);
    this.size += part.content.length + 1;
    for (const item of part.content) this.add(item, depth + 1, part.mayGrow);
  }

  has(object: object): boolean {
    return this.parts.has(object);
  }

  some(test: (object: object) => boolean): boolean {
    for (const object of this.parts.keys()) if (test(object)) return true;
    return false;
  }

  changed(): object[] {
    const changed: object[] = [];
    for (const part of this.parts.values()) if (hasChanged(part)) changed.push(part.object);
    return changed;
  }
}
