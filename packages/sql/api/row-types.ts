// How the type of a frame's rows follows its calls. None of this exists at run time.

// biome-ignore lint/suspicious/noExplicitAny: it stands for "not known", and must fit both ways.
export type Unknown = any;

/** The row of a frame whose columns are not declared. */
export type Row = Record<string, Unknown>;

/** An object for `:name`, or an array for `?`. */
export type Parameters = Readonly<Record<string, unknown>> | readonly unknown[];

/** What the compiler knows of a column. */
export interface Typed<Uses extends string = Unknown, Name extends string = string, Copy extends string = string> {
  /** The names that it refers to, its own name, and the name of the column that it merely copies. */
  readonly known?: { uses: Uses; name: Name; copy: Copy };
}

/** A name written out is checked. One from a variable is not. */
export type Checked<Name extends string> = string extends Name ? Unknown : Name;

/** A qualified or nested name passes unchecked. */
export type NameIn<R> = (keyof R & string) | '*' | `${string}.${string}` | `\`${string}`;

export type UsesOf<Operand> = Operand extends Typed<infer Uses> & { readonly isColumn: true } ? Uses : never;
/** Where a string is a column's name. */
export type NamesOf<Operand> = Operand extends string ? Checked<Operand> : UsesOf<Operand>;

type OutputName<Item> = Item extends string ? Item : Item extends Typed<Unknown, infer Name> ? Name : string;
type CopiedName<Item> = Item extends string ? Item : Item extends Typed<Unknown, string, infer Copy> ? Copy : string;
type KeyOf<Name> = Name extends '*' ? never : Name extends `${string}.${string}` | `\`${string}` ? string : Name;

export type ValueOf<R, Item> = CopiedName<Item> extends keyof R ? R[CopiedName<Item>] : Unknown;

type Entries<R, K extends keyof R = keyof R> = K extends string ? [K, R[K]] : never;

/** Rebuilt from its names and values, so that it holds nothing of the types before it and a long chain does not nest. */
export type Flat<R> = FromEntries<Entries<R>>;
type FromEntries<E extends [string, unknown]> = { [Entry in E as Entry[0]]: Entry[1] } & {};

export type Selected<R, Item> = Flat<
  ('*' extends OutputName<Item> ? R : unknown) & { [I in Item as KeyOf<OutputName<I>> & string]: ValueOf<R, I> }
>;

export type Without<R, Name> = Flat<{ [K in keyof R as string extends K ? K : Exclude<K, Name>]: R[K] }>;
export type With<R, Name extends string, V> = Flat<Without<R, Name> & { [K in Name]: V }>;

type Padded<R> = { [K in keyof R]: R[K] | null };

export type JoinName =
  | ('inner' | 'cross' | 'outer' | 'full' | 'fullouter' | 'full_outer')
  | ('left' | 'leftouter' | 'left_outer' | 'right' | 'rightouter' | 'right_outer')
  | ('semi' | 'leftsemi' | 'left_semi' | 'anti' | 'leftanti' | 'left_anti');

export type Joined<L, R, How> = How extends `${string}${'semi' | 'anti'}`
  ? L
  : Flat<
      (How extends 'outer' | `${'full' | 'right'}${string}` ? Padded<L> : L) &
        (How extends 'outer' | `${'full' | 'left'}${string}` ? Padded<R> : R)
    >;

/** A row under `collect({ numbers: true })`. A decimal's string cannot be told from text, so declare it a number. */
export type WithNumbers<R> = { [K in keyof R]: bigint extends R[K] ? Exclude<R[K], bigint> | number : R[K] };
