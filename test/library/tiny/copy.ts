import { registerEngineValue } from '../core/closure/engine-values.js';

/** Made by task code, and so defined in a chunk that two entry points share. */
export class Copy<T> {
  constructor(
    readonly value: T,
    readonly serial: number,
  ) {}
}

registerEngineValue('tiny/Copy', Copy);

let made = 0;

/** By this thread. Shipped by value and not by name, it would give the driver's zero. */
export function copiesMade(): number {
  return made;
}

export function copiesOf<T>(value: T, count: number): Copy<T>[] {
  made += count;
  return Array.from({ length: count }, (_, at) => new Copy(value, at + 1));
}
