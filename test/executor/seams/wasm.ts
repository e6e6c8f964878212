/**
 *     (module
 *       (import "env" "memory" (memory 1 1 shared))
 *       (func (export "spin") (result i32)
 *         (loop (br_if 0 (i32.eqz (i32.atomic.load (i32.const 0)))))
 *         (i32.const RESULT)))
 */
export function spinner(result: number): WebAssembly.Module {
  const section = (id, ...bytes) => [id, bytes.length, ...bytes];
  const name = (text) => [text.length, ...Buffer.from(text)];
  const body = [0, 0x03, 0x40, 0x41, 0, 0xfe, 0x10, 2, 0, 0x45, 0x0d, 0, 0x0b, 0x41, result, 0x0b];
  return new WebAssembly.Module(
    Uint8Array.from([
      ...[0, 0x61, 0x73, 0x6d, 1, 0, 0, 0],
      ...section(1, 1, 0x60, 0, 1, 0x7f),
      ...section(2, 1, ...name('env'), ...name('memory'), 2, 3, 1, 1),
      ...section(3, 1, 0),
      ...section(7, 1, ...name('spin'), 0, 0),
      ...section(10, 1, body.length, ...body),
    ]),
  );
}

/** `spin` returns once `flag[0]` is set. */
export function kernelOf(module: WebAssembly.Module): { flag: Int32Array; spin(): number } {
  const memory = new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true });
  const { spin } = new WebAssembly.Instance(module, { env: { memory } }).exports;
  return { flag: new Int32Array(memory.buffer, 0, 1), spin };
}
