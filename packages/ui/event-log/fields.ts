/** Reads JSON that anyone may have written. A field that is missing, or of the wrong type, is absent. */
export class Fields {
  readonly present: boolean;
  readonly values: Record<string, unknown>;

  constructor(value: unknown) {
    this.present = typeof value === 'object' && value !== null;
    this.values = this.present ? (value as Record<string, unknown>) : {};
  }

  maybeNumber(name: string): number | undefined {
    const value = this.values[name];
    return typeof value === 'number' && Math.abs(value) <= Number.MAX_SAFE_INTEGER ? value : undefined;
  }

  number(name: string): number {
    return this.maybeNumber(name) ?? 0;
  }

  /** Throws where a guess would put an event in the wrong place. */
  id(name: string): number {
    const value = this.maybeNumber(name);
    if (value === undefined) throw new Error(`"${name}" is missing`);
    return value;
  }

  maybeText(name: string): string | undefined {
    const value = this.values[name];
    return typeof value === 'string' ? value : typeof value === 'number' ? String(value) : undefined;
  }

  text(name: string): string {
    return this.maybeText(name) ?? '';
  }

  flag(name: string): boolean {
    return this.values[name] === true;
  }

  object(name: string): Fields {
    return new Fields(this.values[name]);
  }

  objects(name: string): Fields[] {
    return this.array(name).map((item) => new Fields(item));
  }

  numbers(name: string): number[] {
    return this.array(name).filter((item) => typeof item === 'number');
  }

  texts(name: string): Record<string, string> {
    const entries = Object.entries(this.object(name).values);
    return Object.fromEntries(entries.filter((entry): entry is [string, string] => typeof entry[1] === 'string'));
  }

  private array(name: string): unknown[] {
    const value = this.values[name];
    return Array.isArray(value) ? value : [];
  }
}
