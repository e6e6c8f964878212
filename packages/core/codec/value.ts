import { SparkError } from '../errors.js';
import {
  type ClassName,
  isPackageClass,
  nameOfClass,
  nameOfKeptInstance,
  nameOfPrototype,
  nameOfSymbol,
  resolveClass,
} from './classes.js';
import { ConstantNames, constantOr } from './constants.js';
import { type Graph, GraphReader, GraphWriter } from './graph.js';
import { type Class, lineageOf } from './kinds.js';
import { createObject, fillObject, type Lowering, lowerObject, type Raising } from './objects.js';
import { damaged, pack, unpack } from './pack.js';
import { hasIdentity, isTagged, isTaggedScalar, lowerScalar, Refused, raiseScalar, Tag } from './scalars.js';

/** The first byte. Its high half is the version of the format, which object files hold. */
const Form = {
  /** The value as it is. */
  plain: 0x10,
  /** `[classes, lowered value]`. */
  tree: 0x11,
  /** `[classes, graph]`. */
  graph: 0x12,
} as const;

/** Past these a value may have cycles, or parts shared so often that copying them would never end. */
const MAX_TREE_DEPTH = 200;
const MAX_TREE_OBJECTS = 2 ** 23;

const NEEDS_GRAPH = new Refused('a value that is no small tree', '');

/** Numbers the classes that one encoded value mentions. */
class ClassList {
  readonly names: ClassName[] = [];
  /** By position: the prototype of a package's class, or false. */
  private readonly ofPackage: (object | false)[] = [];
  private readonly constants = new ConstantNames();
  private readonly positions = new Map<object | symbol, number>();

  position(key: object | symbol, name: (key: never) => ClassName): number {
    let position = this.positions.get(key);
    if (position === undefined) {
      position = this.names.push(name(key as never)) - 1;
      this.positions.set(key, position);
    }
    return position;
  }

  private lowerInstance(value: object, prototype: object, lowering: Lowering): unknown {
    if (lineageOf(prototype).prototypes.length === 0) return lowerObject(value, lowering);
    const position = this.positions.get(prototype) ?? this.position(prototype, () => nameOfPrototype(prototype, value));
    this.ofPackage[position] ??= isPackageClass(this.names[position]) && prototype;
    const kept =
      this.ofPackage[position] && (this.positions.has(value) || nameOfKeptInstance(value, this.names[position]));
    if (kept) return [undefined, Tag.packageObject, this.position(value, () => kept as ClassName)];
    const lowered = lowerObject(value, lowering);
    // A graph's objects are filled last, too late to compare one with its class's constant.
    if (lowering instanceof GraphWriter) return lowered;
    const name = this.constants.of(value);
    return name === undefined ? lowered : [undefined, Tag.constant, position, name, lowered];
  }

  lower(value: object | symbol, lowering: Lowering): unknown {
    if (typeof value === 'object') {
      const prototype: object | null = Object.getPrototypeOf(value);
      const isPlain = prototype === Object.prototype || prototype === Array.prototype || prototype === null;
      return isPlain ? lowerObject(value, lowering) : this.lowerInstance(value, prototype, lowering);
    }
    if (typeof value === 'function') return [undefined, Tag.class, this.position(value, nameOfClass)];
    const name = (): ClassName =>
      nameOfSymbol(
        value,
        this.ofPackage.filter((prototype) => prototype !== false),
      );
    return [undefined, Tag.packageObject, this.position(value, name)];
  }
}

class TreeWriter implements Lowering {
  readonly exact = false;
  readonly classes = new ClassList();
  private depth = 0;
  private objects = 0;

  value(value: unknown): unknown {
    if (!hasIdentity(value)) return lowerScalar(value);
    if (++this.depth > MAX_TREE_DEPTH || ++this.objects > MAX_TREE_OBJECTS) throw NEEDS_GRAPH;
    const lowered = this.classes.lower(value, this);
    this.depth--;
    return lowered;
  }

  prototype(prototype: object): unknown {
    return this.classes.position(prototype, nameOfPrototype);
  }
}

class RecordGraphWriter extends GraphWriter {
  readonly exact = false;
  readonly classes = new ClassList();

  prototype(prototype: object): unknown {
    return this.classes.position(prototype, nameOfPrototype);
  }

  protected lower(value: object | symbol): unknown {
    return this.classes.lower(value, this);
  }
}

/** Encodes any record, exactly, or throws `NOT_SERIALIZABLE`. The bytes are the caller's own. */
export function encodeValue(value: unknown): Uint8Array {
  try {
    const writer = new TreeWriter();
    const lowered = writer.value(value);
    return Object.is(lowered, value) ? pack(Form.plain, value) : pack(Form.tree, [writer.classes.names, lowered]);
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
  }
  // Only the graph's writer keeps paths, so it also reports what no form can hold.
  const writer = new RecordGraphWriter();
  try {
    const graph = writer.write(value);
    return pack(Form.graph, [writer.classes.names, graph]);
  } catch (error) {
    if (!(error instanceof Refused)) throw error;
    // Records are encoded in batches, and a place in one means nothing to the reader.
    const path = writer.path().replace(/^\[\d+\]/, '');
    const subject = path ? `A record holds ${error.what}, at ${path}` : `A record is or holds ${error.what}`;
    throw new SparkError('NOT_SERIALIZABLE', `${subject}, which cannot be sent or stored`, error.hint);
  }
}

function classAt(classes: Class[], position: unknown): Class {
  const found = typeof position === 'number' ? classes[position] : undefined;
  if (!found) throw damaged('a class is missing');
  return found;
}

/** A class, or an object that is named as one. */
function isNamed(node: unknown): node is [undefined, number, unknown] {
  return isTagged(node) && (node[1] === Tag.class || node[1] === Tag.packageObject);
}

class TreeReader implements Raising {
  constructor(
    private readonly classes: Class[],
    /** MessagePack can refer back to an object, so damaged bytes could describe an endless tree. */
    private objectsLeft: number,
  ) {}

  value(lowered: unknown): unknown {
    if (typeof lowered !== 'object' || lowered === null) return lowered;
    if (--this.objectsLeft < 0) throw damaged('it holds more objects than bytes');
    if (isTaggedScalar(lowered)) return raiseScalar(lowered);
    if (isNamed(lowered)) return classAt(this.classes, lowered[2]);
    if (isTagged(lowered) && lowered[1] === Tag.constant) {
      return constantOr(this.value(lowered[4]) as object, classAt(this.classes, lowered[2]), String(lowered[3]));
    }
    const shell = createObject(lowered, this);
    fillObject(shell, lowered, this);
    return shell;
  }

  prototype(lowered: unknown): object {
    return classAt(this.classes, lowered).prototype;
  }

  last(step: () => void): void {
    step();
  }
}

class RecordGraphReader extends GraphReader {
  constructor(
    private readonly classes: Class[],
    graph: Graph,
  ) {
    if (!Array.isArray(graph.nodes)) throw damaged('its objects are missing');
    super(graph);
  }

  prototype(lowered: unknown): object {
    return classAt(this.classes, lowered).prototype;
  }

  protected create(node: unknown): unknown {
    return isNamed(node) ? classAt(this.classes, node[2]) : createObject(node, this);
  }

  protected fill(shell: object, node: unknown): void {
    if (!isNamed(node)) fillObject(shell, node, this);
  }
}

/** Whatever goes wrong in `read`, the bytes are to blame. */
function reading<T>(read: () => T): T {
  try {
    return read();
  } catch (error) {
    throw error instanceof SparkError ? error : damaged('it cannot be decoded', error);
  }
}

function isClassName(name: unknown): name is ClassName {
  return Array.isArray(name) && name.map((part) => typeof part).join() === 'string,string,number';
}

/** Safe on any bytes: it throws `CORRUPT_DATA`, and never runs code that they name. The result shares no memory with them. */
export function decodeValue(bytes: Uint8Array): unknown {
  const form = bytes[0];
  if (form !== Form.plain && form !== Form.tree && form !== Form.graph) {
    throw damaged('its format is unknown, or from a newer version of Sparklet');
  }
  const content = reading(() => unpack(bytes));
  if (form === Form.plain) return content;
  const [names, body] = Array.isArray(content) ? content : [];
  if (!Array.isArray(names) || !names.every(isClassName)) throw damaged('its list of classes is malformed');
  const classes = names.map(resolveClass);
  return reading(() =>
    form === Form.tree
      ? new TreeReader(classes, bytes.length).value(body)
      : new RecordGraphReader(classes, body).read(),
  );
}
