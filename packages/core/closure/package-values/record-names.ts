// How records name what belongs to a package but is not among its exports.
import { ownerOf } from '../../codec/kinds.js';
import { isPackageModule, loadedModules, publishModule, type Reference, resolveReference } from '../modules.js';
import { inTask } from '../options.js';
import { type Internal, indexInternals, internalOf, isStillThere, referenceTo } from './internals.js';
import { holdsFunctions, indexPackageOf } from './own-values.js';

/** A task knows the modules that the driver has named to it. The driver looks where `prototype` comes from. */
function find(value: object | symbol, prototype: object, again: boolean): Internal | undefined {
  if (internalOf(value)) return internalOf(value);
  if (!inTask()) indexPackageOf(prototype, again);
  for (const [module, exports] of inTask() ? loadedModules() : []) {
    if (isPackageModule(module) && !internalOf(value)) indexInternals(module, exports, again);
  }
  return internalOf(value);
}

function published(internal: Internal): Reference {
  if (!inTask()) publishModule(internal.module);
  return referenceTo(internal);
}

export function innerClassReference(type: { prototype: object }): Reference | undefined {
  const internal = find(type, type.prototype, false);
  return internal?.looseSteps === 0 ? published(internal) : undefined;
}

/** The class of a prototype that has no `constructor`, because several classes share it. */
export function sharerOf(prototype: object): unknown {
  const internal = find(prototype, prototype, false);
  return internal?.step === 'prototype' && internal.looseSteps === 0 ? internal.from?.value : undefined;
}

/** For an instance that cannot be copied, as it holds functions, but that its package keeps: a locale, say. */
export function keptInstanceReference(value: object): Reference | undefined {
  if (!holdsFunctions(value)) return undefined;
  // The package may have made it since it was last read.
  const found = find(value, Object.getPrototypeOf(value), false) ?? find(value, Object.getPrototypeOf(value), true);
  const internal = found?.listed ?? found;
  return internal && isStillThere(internal) ? published(internal) : undefined;
}

/** For a symbol of one of the packages that `prototypes` come from. */
export function symbolReference(value: symbol, prototypes: readonly object[]): Reference | undefined {
  const internal = prototypes.map((prototype) => find(value, prototype, false)).find(Boolean);
  return internal && published(internal);
}

/**
 * For data from another app: the class called `name` in the package of `module`, from which this app has
 * registered a class. With `key`, the instance of it, or the symbol, that the package keeps under that key.
 */
export function findBeside(module: string, name: string, key?: string): unknown {
  const exports = resolveReference({ module, path: [] });
  const matches = ({ value, step, listed, looseSteps }: Internal): boolean => {
    if (typeof value === 'function')
      return key === undefined && looseSteps === 0 && value.name === name && 'prototype' in value;
    if ((listed?.step ?? step) !== key) return false;
    return (typeof value === 'symbol' ? value.description : ownerOf(Object.getPrototypeOf(value) ?? {})?.name) === name;
  };
  return (indexInternals(module, exports).find(matches) ?? indexInternals(module, exports, true).find(matches))?.value;
}
