/** Objects by id, which the table does not keep alive. */
export class WeakValues<V extends object> {
  private readonly refs = new Map<number, WeakRef<V>>();
  private readonly collected = new FinalizationRegistry<number>((id) => this.refs.delete(id));

  set(id: number, value: V): void {
    this.refs.set(id, new WeakRef(value));
    this.collected.register(value, id);
  }

  get(id: number): V | undefined {
    return this.refs.get(id)?.deref();
  }

  delete(id: number): void {
    this.refs.delete(id);
  }

  *entries(): Iterable<[number, V]> {
    for (const [id, ref] of this.refs) {
      const value = ref.deref();
      if (value) yield [id, value];
    }
  }
}
