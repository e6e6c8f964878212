import { createHash } from 'node:crypto';
import type { Class } from '../codec/kinds.js';
import { Refused } from '../codec/scalars.js';
import { SparkError } from '../errors.js';
import type { Captured } from '../plan/shipped.js';
import { publishResource } from '../resources.js';
import { allClasses, type ClassEntry, classEntry, classResource } from './class-table.js';
import type { ShippedForm } from './engine-values.js';
import { type Origin, originOf } from './functions.js';
import { keepSnapshot } from './heap/snapshot.js';
import { packClosure } from './nodes.js';
import { ScopeReader } from './scope-reader.js';
import type { Template } from './template.js';
import { noteIdentityTests, placeOf, warnOfChanges } from './warnings.js';
import { ClosureWriter, type Session } from './writer.js';
import { anInstanceOf } from './written-names.js';

/** A broadcast or accumulator lives for as long as something that refers to it can still be sent. */
const keptAlive = new WeakMap<object, object[]>();
/** The classes in each capture. */
const heldClasses = new WeakMap<object, ReadonlySet<ClassEntry>>();

class CaptureSession implements Session {
  readonly engineObjects: object[] = [];
  readonly templates: Template[] = [];
  readonly classes = new Set<ClassEntry>();
  private readonly origins = new Map<object, Origin>();
  private readonly scopes = new ScopeReader();
  private readonly open = new Set<object>();
  /** The way to the value that was refused, built while the failure unwinds. */
  path = '';
  readonly copyApart = copyApart;

  constructor(readonly lenient = false) {}

  origin(f: object): Origin {
    const origin = this.origins.get(f) ?? originOf(f, this.scopes);
    this.origins.set(f, origin);
    return origin;
  }

  captureArguments(owner: object, { args, holds }: ShippedForm): Uint8Array {
    if (this.open.has(owner)) throw new Refused('a shared variable that refers to itself', 'Break the cycle.');
    this.engineObjects.push(owner);
    for (const entry of (holds && heldClasses.get(holds)) ?? []) this.classes.add(entry);
    this.open.add(owner);
    try {
      return this.write(args).bytes;
    } finally {
      this.open.delete(owner);
    }
  }

  write(value: unknown): { writer: ClosureWriter; bytes: Uint8Array } {
    const writer = new ClosureWriter(this);
    try {
      const bytes = packClosure(writer.writeClosure(value));
      for (const template of writer.functions.templates) this.templates.push(template);
      for (const entry of writer.functions.classes.keys()) this.classes.add(entry);
      return { writer, bytes };
    } catch (error) {
      this.path = writer.path() + this.path;
      throw error;
    }
  }

  capture<T>(value: T, apart: boolean, codeId?: string): Captured<T> {
    const { writer, bytes } = this.write(value);
    const { immutable } = writer;
    const captured: Captured<T> = { kind: 'captured', bytes, codeId: codeId ?? codeIdOf(this.templates), immutable };
    if (this.engineObjects.length > 0) keptAlive.set(captured, this.engineObjects);
    else if (writer.isPure) captured.pure = true;
    if (this.classes.size > 0) heldClasses.set(captured, this.classes);
    if (!apart && writer.functions.templates.length > 0) keepSnapshot(captured, writer.snapshot());
    for (const entry of this.classes) meet(entry);
    return captured;
  }
}

function copyApart(value: unknown): Uint8Array {
  return new CaptureSession(true).write(value).bytes;
}

const metLately = new Set<ClassEntry>();
const published = new WeakSet<ClassEntry>();

/** The classes that have been captured or encoded since the app last awaited. */
export function classesMetLately(): ReadonlySet<ClassEntry> {
  return metLately;
}

export function meet(entry: ClassEntry): void {
  if (metLately.size === 0) queueMicrotask(() => metLately.clear());
  metLately.add(entry);
  if (!published.has(entry)) publishDefinition(entry);
}

/** For a thread that meets an instance of a class that its stage does not bring. */
function publishDefinition(entry: ClassEntry): void {
  published.add(entry);
  publishResource(classResource(entry.id), () => copyApart(entry.value));
}

export function republishClasses(): void {
  for (const entry of allClasses()) publishDefinition(entry);
}

/** Makes one of the app's classes known to the executors. Throws `Refused`. */
export function publishClass(type: Class): ClassEntry | undefined {
  const session = new CaptureSession();
  try {
    session.capture(type, true);
    return classEntry(type);
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    throw new Refused(
      `${anInstanceOf(type)}, whose class uses ${error.what} (${type.name}${session.path})`,
      error.hint,
    );
  }
}

/** The present state of some classes. The app has not asked for it, so nothing in it is a reason to fail yet. */
export function captureClasses(classes: Iterable<Class>): Captured {
  return new CaptureSession(true).capture([...classes], false, '');
}

function codeIdOf(templates: readonly Template[]): string {
  if (templates.length === 1) return templates[0].id;
  return createHash('sha256')
    .update(templates.map((template) => template.id).join())
    .digest('base64url');
}

export function holdsSharedVariables(captured: Captured): boolean {
  return keptAlive.has(captured);
}

export interface CaptureOptions {
  readonly warnOnAssign?: boolean;
  /** It is no part of a task's heap: it shares no object or variable with the other captures. */
  readonly apart?: boolean;
}

/** Copies a value with all that it refers to, on the driver. `what` names the operator that it is for. */
export function capture<T>(value: T, what: string, options: CaptureOptions = {}): Captured<T> {
  const session = new CaptureSession();
  const isFunction = typeof value === 'function';
  let origin: Origin | undefined;
  try {
    origin = isFunction ? session.origin(value) : undefined;
    // Exports of libraries have no source here, and must not share a compiled loop with each other.
    const codeId = origin?.kind === 'reference' ? JSON.stringify(origin.reference) : undefined;
    const captured = session.capture(value, options.apart ?? false, codeId);
    if (origin && options.warnOnAssign !== false) warnOfChanges(origin, what, (f) => session.origin(f));
    if (origin) noteIdentityTests(captured, origin, what);
    return captured;
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    const subject = `The ${isFunction ? 'function' : 'value'} passed to ${what}${placeOf(origin)}`;
    const path = session.path.replace(/^ → /, '');
    const reason = path ? `${isFunction ? 'it uses' : 'it holds'} ${path}, which is` : 'it is or uses';
    throw new SparkError(
      'NOT_SERIALIZABLE',
      `${subject} cannot be sent to executors: ${reason} ${error.what}`,
      error.hint,
    );
  }
}
