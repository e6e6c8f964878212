import { registerEngineValue } from '../core/closure/engine-values.js';

/** Made by task code, and so defined in a chunk that two entry points share. */
export class Copy<T> {
  constructor(
    readonly value: T,
    readonly serial: number,
  ) {}
}

registerEngineValue('tiny/Copy', Copy);

const FIRST = 1;

export function isFirst({ serial }: Copy<unknown>): boolean {
  return serial === FIRST;
}

export function copiesOf<T>(value: T, count: number): Copy<T>[] {
  return Array.from({ length: count }, (_, at) => new Copy(value, FIRST + at));
}
