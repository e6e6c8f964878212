// A package's class may have more members on the driver than in a task that has only just loaded the package.

import type { Class } from '../../codec/kinds.js';
import { SparkError } from '../../errors.js';
import { fetchResource, publishResource } from '../../resources.js';
import { anInstanceOf } from '../written-names.js';

/** The names of the members on the driver, and the resource that holds copies of them. */
export type Members = [names: string[], resource: string];

const resources = new WeakMap<object, string>();
let count = 0;

/** `copy` runs only if a task asks. */
export function membersOf(prototype: object, copy: (value: unknown) => Uint8Array): Members {
  let resource = resources.get(prototype);
  if (!resource) {
    resource = `members/${count++}`;
    resources.set(prototype, resource);
    publishResource(resource, () => copy(Object.getOwnPropertyDescriptors(prototype)));
  }
  return [Object.getOwnPropertyNames(prototype), resource];
}

/** Fills a class that its package builds on first use, as Zod does. One that lacks only some members lacks a plug-in. */
export function completePrototype(
  { prototype }: Class,
  members: Members | undefined,
  raise: (bytes: Uint8Array) => unknown,
): object {
  const missing = members?.[0].find((member) => !(member in prototype));
  if (!members || missing === undefined) return prototype;
  if (Object.getOwnPropertyNames(prototype).every((member) => member === 'constructor')) {
    return Object.defineProperties(prototype, raise(fetchResource(members[1])) as PropertyDescriptorMap);
  }
  throw new SparkError(
    'NOT_SERIALIZABLE',
    `A function uses ${anInstanceOf(prototype.constructor)} from the driver, where its class was given ${missing} at run time`,
    'Add that member in sc.onTaskThreadStart too, or create the object inside the function.',
  );
}
