// A class exists once, yet two operators of a task may have been given different states of it. They take turns.
import { type AsyncHook, createHook, executionAsyncResource } from 'node:async_hooks';
import type { ClassState } from './class-state.js';

/** The states that an operator sees in place of the task's usual ones. */
type Turn = readonly (readonly [own: ClassState, usual: ClassState])[];
type Callable = (...args: unknown[]) => unknown;

const NOBODY: Turn = [];

function isIterator(value: unknown): value is object {
  if (typeof value !== 'object' || value === null || typeof Reflect.get(value, 'next') !== 'function') return false;
  return Symbol.iterator in value || Symbol.asyncIterator in value;
}

export class Turns {
  private current = NOBODY;
  private hook: AsyncHook | undefined;
  private isPaused = false;

  /** A function, or an object with methods, whose code runs in its turn, however late. */
  wrap<T>(value: T, turn: Turn): T {
    if (Object(value) !== value) return value;
    this.followAsyncWork();
    const call = (f: Callable, self: unknown, args: unknown[]): unknown => {
      const before = this.enter(turn);
      try {
        return Reflect.apply(f, self, args);
      } finally {
        this.enter(before);
      }
    };
    const wrapResult = (result: unknown): unknown => (isIterator(result) ? new Proxy(result, methods) : result);
    const methods: ProxyHandler<object> = {
      get(target, key) {
        const member: unknown = Reflect.get(target, key);
        if (typeof member !== 'function' || key === 'constructor') return member;
        return (...args: unknown[]) => wrapResult(call(member as Callable, target, args));
      },
    };
    const apply = (f: object, self: unknown, args: unknown[]): unknown => {
      const result = call(f as Callable, self, args);
      return result instanceof Promise ? result.then(wrapResult) : wrapResult(result);
    };
    return new Proxy(value as object, typeof value === 'function' ? { apply } : methods) as T;
  }

  /** While another heap is in use, its states stay shown. */
  pause(isPaused: boolean): void {
    if (isPaused) this.enter(NOBODY);
    this.isPaused = isPaused;
  }

  close(): void {
    this.hook?.disable();
  }

  private enter(turn: Turn): Turn {
    const before = this.current;
    if (turn === before || this.isPaused) return before;
    for (const [, usual] of before) usual.takeTurn();
    for (const [own] of turn) own.takeTurn();
    this.current = turn;
    return before;
  }

  private followAsyncWork(): void {
    if (this.hook) return;
    const owners = new WeakMap<object, Turn>();
    const outer: Turn[] = [];
    this.hook = createHook({
      init: (_id, _type, _trigger, resource) => {
        if (this.current !== NOBODY) owners.set(resource, this.current);
      },
      before: () => outer.push(this.enter(owners.get(executionAsyncResource()) ?? NOBODY)),
      after: () => this.enter(outer.pop() ?? NOBODY),
    }).enable();
  }
}
