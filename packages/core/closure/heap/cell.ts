import type { Environment } from '../template.js';

/** A variable that several functions share. Each reads a copy of its own, and an assignment updates them all. */
export class Cell {
  private readonly copies: ((value: unknown) => void)[] = [];
  private assigned: [value: unknown] | undefined;

  assign(value: unknown): void {
    this.assigned = [value];
    for (const update of this.copies) update(value);
  }

  /** A function may join after another has run. */
  join(update: (value: unknown) => void): void {
    this.copies.push(update);
    if (this.assigned) update(this.assigned[0]);
  }

  /** For `module.name`, where each function has an object of its own for the module. */
  joinAsMember(holder: object, name: string): void {
    let current: unknown = Reflect.get(holder, name);
    Object.defineProperty(holder, name, { get: () => current, set: (value) => this.assign(value) });
    this.join((value) => {
      current = value;
    });
  }
}

/** The variables of one copy of a function. */
export class Variables {
  private cells: Cell[] | undefined;

  constructor(protected readonly environment: Environment) {}

  set(slot: number, value: unknown): void {
    this.environment.set(slot, value);
  }

  share(slot: number, cell: Cell): void {
    this.cells ??= [];
    this.cells[slot] = cell;
    cell.join((value) => this.set(slot, value));
  }

  /** The function's own code has assigned one. */
  assigned(slot: number, value: unknown): void {
    this.cells?.[slot]?.assign(value);
  }
}
