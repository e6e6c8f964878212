/** Adds to a history that keeps only its newest `limit` entries. */
export function retain<Value>(history: Map<string, Value>, id: string, value: Value, limit: number): void {
  history.set(id, value);
  for (const oldest of history.keys()) {
    if (history.size <= limit) break;
    history.delete(oldest);
  }
}
