import { Writable } from 'node:stream';
import type { ThreadControl } from './control.js';
import type { Mailbox } from './mailbox.js';

const MAX_UNPRINTED = 1 << 20;

/**
 * Sends what tasks print to the main thread at once, and ahead of their outcome. Node's own streams wait for
 * the event loop, so a busy task's output would pile up unseen, and be lost with the thread.
 */
export function redirectOutput(mailbox: Mailbox, control: ThreadControl): void {
  for (const name of ['stdout', 'stderr'] as const) {
    const direct = new Writable({
      decodeStrings: false,
      write(chunk: string | Uint8Array, encoding, done): void {
        const plain = typeof chunk === 'string' && encoding === 'utf8';
        const text = plain ? chunk : new Uint8Array(typeof chunk === 'string' ? Buffer.from(chunk, encoding) : chunk);
        control.beforePrinting(text.length, MAX_UNPRINTED);
        mailbox.tell('printed', name, text);
        done();
      },
    });
    // The stream itself stays, since the console or a preloaded module may already hold it.
    process[name].write = (...args: unknown[]): boolean => {
      Reflect.apply(direct.write, direct, args);
      return true;
    };
  }
}
