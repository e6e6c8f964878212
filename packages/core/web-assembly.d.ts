// The part of the global that the engine uses. TypeScript declares it only among the browser's.
declare namespace WebAssembly {
  class Module {
    constructor(bytes: Uint8Array);
    private readonly brand: never;
  }
  class Memory {
    readonly buffer: ArrayBufferLike;
  }
  class Instance {
    readonly exports: Record<string, unknown>;
  }
}
