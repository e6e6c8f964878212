import { inspectFunction, type Location, type Scope } from './inspector.js';
import { valueIn } from './variables.js';

type Inspected = { location: Location; scopes: Scope[] };

/** By function: its place, and another that was made in the same call of the same function, so has the same scopes. */
const siblings = new WeakMap<object, { location: Location; witness: object }>();

/**
 * Reads the scopes of many functions at one instant. V8 copies all of a function's scopes each time that it is asked,
 * which for a library bundled into the app is thousands of variables for each of a thousand functions.
 */
export class ScopeReader {
  private readonly known = new Map<object, Inspected>();
  /** By script and depth: functions that are kept in the very scope where they were made, with their names there. */
  private readonly witnesses = new Map<string, { witness: object; name: string }>();

  inspect(f: object): Inspected {
    const sibling = siblings.get(f);
    if (sibling) return { location: sibling.location, scopes: this.read(sibling.witness).scopes };
    const inspected = this.read(f);
    const witness = this.witnessFor(f, inspected);
    if (witness) siblings.set(f, { location: inspected.location, witness });
    return inspected;
  }

  private read(f: object): Inspected {
    const inspected = this.known.get(f) ?? inspectFunction(f);
    this.known.set(f, inspected);
    return inspected;
  }

  private witnessFor(f: object, { location, scopes }: Inspected): object | undefined {
    const [scope] = scopes;
    if (!scope) return undefined;
    const names = Object.keys(scope.object);
    const key = `${location.scriptId} ${scopes.length} ${names.length} ${names[0]}`;
    const earlier = this.witnesses.get(key);
    if (earlier && valueIn(scope, earlier.name) === earlier.witness) {
      const [theirs] = this.read(earlier.witness).scopes;
      if (names.every((name) => Object.is(valueIn(scope, name), valueIn(theirs, name)))) return earlier.witness;
    }
    const name = names.find((candidate) => valueIn(scope, candidate) === f);
    if (name === undefined) return undefined;
    this.witnesses.set(key, { witness: f, name });
    return f;
  }
}
