import type { BuiltinCall, Shipped } from './shipped.js';

/**
 * The modules of task-side code, by name, each with the type of its exports. The core's are those of
 * `executor/builtins/table.ts`. A library writes `entries/NAME-tasks.ts`, and adds `NAME` to this interface.
 */
// biome-ignore lint/suspicious/noEmptyInterface: a type alias cannot be added to.
export interface TaskModules {}

/** The entries of `TaskModules` for a table of functions that each load a module. */
export type ModulesOf<Table extends Record<string, () => Promise<unknown>>> = {
  [Name in keyof Table]: Awaited<ReturnType<Table[Name]>>;
};

type BuiltinName = { [M in keyof TaskModules]: `${M}.${keyof TaskModules[M] & string}` }[keyof TaskModules];

type Builtin<N extends BuiltinName> = N extends `${infer M extends keyof TaskModules}.${infer E}`
  ? Extract<TaskModules[M][E & keyof TaskModules[M]], (...args: never[]) => unknown>
  : never;

type Arguments<A extends unknown[]> = { [I in keyof A]: A[I] | Shipped<A[I]> };

/**
 * Names a value for each task to build by calling the factory `module.export`. An argument is plain data
 * of the engine's own, or something shipped. Whatever comes from the user goes through `capture`.
 */
export function builtin<N extends BuiltinName>(
  name: N,
  ...args: Arguments<Parameters<Builtin<N>>>
): BuiltinCall<ReturnType<Builtin<N>>> {
  return { kind: 'builtin', name, args };
}
