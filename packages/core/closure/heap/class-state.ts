import { noteConstants } from '../../codec/constants.js';
import { privateKey } from '../names.js';
import type { Environment } from '../template.js';
import { Variables } from './cell.js';

type Properties = Map<PropertyKey, PropertyDescriptor>;

function propertiesOf(owner: object, base?: Properties): Properties {
  const properties: Properties = new Map(base);
  for (const key of Reflect.ownKeys(owner)) properties.set(key, Reflect.getOwnPropertyDescriptor(owner, key) ?? {});
  return properties;
}

/** Touches only what differs, as V8 throws away the code that relied on it. */
function setProperties(owner: object, properties: Properties): void {
  for (const key of Reflect.ownKeys(owner)) if (!properties.has(key)) Reflect.deleteProperty(owner, key);
  for (const [key, wanted] of properties) {
    const own = Reflect.getOwnPropertyDescriptor(owner, key);
    const isSame = own && Object.is(own.value, wanted.value) && own.get === wanted.get && own.set === wanted.set;
    if (!isSame) Reflect.defineProperty(owner, key, { ...wanted, configurable: own?.configurable ?? true });
  }
}

function hasLastingAdditions(owner: object, bare: Properties): boolean {
  return Reflect.ownKeys(owner).some(
    (key) => !bare.has(key) && !Reflect.getOwnPropertyDescriptor(owner, key)?.configurable,
  );
}

export function privateAccessor(holder: object, name: string): PropertyDescriptor | undefined {
  return Object.getOwnPropertyDescriptor(holder, privateKey(name));
}

/**
 * A class as a task thread has it. It is evaluated once, so that `instanceof` holds for cached records and V8 keeps
 * its compiled methods. All that can change in it is a `ClassState`, of which it shows one at a time.
 */
export class BuiltClass {
  readonly bare: { readonly statics: Properties; readonly members: Properties };
  shown: ClassState | undefined;
  /** A task has given it a member that cannot be taken away, so the next one must evaluate it again. */
  isSpoilt = false;

  constructor(
    readonly value: { readonly prototype: object },
    readonly templateId: string,
    readonly environment: Environment,
  ) {
    this.bare = { statics: propertiesOf(value), members: propertiesOf(value.prototype) };
    environment.runtime.assigned = (slot, assigned) => this.shown?.assigned(slot, assigned);
  }

  afterTask(): void {
    const { value, bare } = this;
    this.isSpoilt ||= hasLastingAdditions(value, bare.statics) || hasLastingAdditions(value.prototype, bare.members);
  }
}

/** The variables that a class's code uses, its static members, and what was added to its prototype. */
export class ClassState extends Variables {
  private readonly slots: unknown[] = [];
  private statics: Properties;
  /** Undefined where the prototype is as the source made it. */
  private members: Properties | undefined;
  private privates: [name: string, value: unknown][] = [];

  constructor(readonly type: BuiltClass) {
    super(type.environment);
    this.statics = type.bare.statics;
  }

  /** Takes the properties of two objects for those that the source does not give. */
  add(statics: object, members: object | undefined, privates: [string, unknown][]): void {
    this.statics = propertiesOf(statics, this.type.bare.statics);
    this.members = members && propertiesOf(members, this.type.bare.members);
    this.privates = privates;
  }

  override set(slot: number, value: unknown): void {
    this.slots[slot] = value;
    if (this.type.shown === this) super.set(slot, value);
  }

  override assigned(slot: number, value: unknown): void {
    this.slots[slot] = value;
    super.assigned(slot, value);
  }

  /** Replaces all that the class shows. What an earlier task has left in it is gone. */
  show(): void {
    setProperties(this.type.value.prototype, this.members ?? this.type.bare.members);
    this.showStatics();
  }

  /** Takes over from another state of the same task, which keeps its changes. */
  takeTurn(): void {
    const { shown } = this.type;
    if (shown === this || !shown) return;
    shown.keepChanges();
    if (shown.members || this.members) this.show();
    else this.showStatics();
  }

  /** For the state that is shown, before another takes its place. */
  keepChanges(): void {
    const { value } = this.type;
    this.statics = propertiesOf(value);
    for (const field of this.privates) field[1] = privateAccessor(value, field[0])?.get?.call(value);
  }

  private showStatics(): void {
    const { value } = this.type;
    this.type.shown = this;
    setProperties(value, this.statics);
    noteConstants(value);
    for (const [name, field] of this.privates) privateAccessor(value, name)?.set?.call(value, field);
    for (const [slot, variable] of this.slots.entries()) this.environment.set(slot, variable);
  }
}
