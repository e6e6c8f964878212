// The kinds that threads could share, and which travel as copies.
import { wasmBytecode } from '../closure/inspector.js';
import { damaged } from './pack.js';
import { Refused } from './scalars.js';

function binary(bytes: unknown): Buffer {
  if (!Buffer.isBuffer(bytes)) throw damaged('binary data is missing');
  return bytes;
}

const sharedArrayBuffer = {
  name: 'SharedArrayBuffer',
  prototype: SharedArrayBuffer.prototype,
  head: (value: SharedArrayBuffer): unknown[] => [Buffer.from(value)],
  create([bytes]: unknown[]): SharedArrayBuffer {
    const copy = new SharedArrayBuffer(binary(bytes).length);
    new Uint8Array(copy).set(binary(bytes));
    return copy;
  },
};

/** Only V8's debugger can give a compiled module's bytes back, and it is slow. */
const bytecodes = new WeakMap<WebAssembly.Module, Buffer>();

/** Absent where Node runs without a compiler. */
const wasmModule = typeof WebAssembly === 'object' && {
  name: 'WebAssembly.Module',
  prototype: WebAssembly.Module.prototype,
  head(module: WebAssembly.Module): unknown[] {
    const bytes = bytecodes.get(module) ?? wasmBytecode(module);
    if (!bytes) throw new Refused('a WebAssembly.Module', 'Send its bytes, and compile them in the task.');
    bytecodes.set(module, bytes);
    return [bytes];
  },
  // V8 keeps one compiled copy of the same bytes for all the threads of a process.
  create([bytes]: unknown[]): WebAssembly.Module {
    const module = new WebAssembly.Module(binary(bytes));
    bytecodes.set(module, Buffer.from(binary(bytes)));
    return module;
  },
};

export const memoryKinds = wasmModule ? [sharedArrayBuffer, wasmModule] : [sharedArrayBuffer];
