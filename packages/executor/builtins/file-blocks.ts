// Files as the blocks of an exchange, for engines that write and read files. A file travels as pieces of bounded size and
// then an empty one. They arrive together, since a reducer reads each map task's blocks in order.
import { closeSync, fstatSync, openSync } from 'node:fs';
import type { StreamFunction } from '../../core/plan/operators.js';
import type { Batches } from '../../core/stream/batches.js';
import { currentTask, type RunningTask } from '../task/current.js';
import { readChunks, ScratchFile } from '../task/scratch.js';
import { mapBatches } from './map-batches.js';

function* piecesOf(reducer: number, path: string): Generator<[number, Uint8Array][]> {
  const descriptor = openSync(path, 'r');
  try {
    for (const chunk of readChunks(descriptor, fstatSync(descriptor).size)) yield [[reducer, new Uint8Array(chunk)]];
  } finally {
    closeSync(descriptor);
  }
  yield [[reducer, new Uint8Array(0)]];
}

/** From `[reducer, path]` to `[reducer, piece]`. The files stay their maker's. */
export function sent(): StreamFunction {
  return async function* send({ inputs }) {
    for await (const batch of inputs[0] as Batches<[number, string]>) {
      for (const [reducer, path] of batch) yield* piecesOf(reducer, path);
    }
  };
}

/** From pieces to the paths of whole files, which are deleted when the task ends. */
export function received(): StreamFunction {
  return ({ inputs }) => {
    let file: ScratchFile | undefined;
    return mapBatches(inputs[0] as Batches<Uint8Array>, (pieces) => {
      const paths: string[] = [];
      for (const piece of pieces) {
        file ??= new ScratchFile(currentTask() as RunningTask);
        file.append([piece]);
        if (piece.length > 0) continue;
        file.close();
        paths.push(file.path);
        file = undefined;
      }
      return paths;
    });
  };
}
