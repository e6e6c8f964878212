/**
 * The first byte of a column, which says how its values are laid out. Numbers are little-endian.
 * Object files and checkpoints store these, so a tag never changes its meaning.
 */
export const Tag = {
  uint8: 1,
  int32: 2,
  float64: 3,
  /** A column of lengths, then all the text at one byte or two a code unit. */
  latin1: 4,
  utf16: 5,
  /** One byte each: a position in `ATOMS`. */
  atoms: 6,
  /** A width byte, then a column per element. */
  tuples: 7,
  /** A column of lengths, then one column of all the elements. */
  lists: 8,
  /** A width byte, a column of field names, then a column per field. */
  objects: 9,
  /** A column of lengths, then all the elements. */
  float64Arrays: 10,
  /** A 32-bit size, then the values as one array in the general codec. */
  general: 11,
  /** Typed arrays: a column of their sizes in bytes, a type byte, a count byte and that much padding, then the bytes. */
  views: 12,
} as const;

export const ATOMS: readonly unknown[] = [undefined, null, false, true];

/** How deep columns nest. Records that go deeper may hold a cycle, and take the general codec whole. */
export const MAX_COLUMN_DEPTH = 6;
