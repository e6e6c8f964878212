import { constants } from 'node:buffer';
import { SparkError } from '../../../core/errors.js';
import { through } from '../../flow.js';
import { qualifiedPath } from '../../fs/paths.js';
import type { Reader } from '../../input/split-input.js';
import { LineWriter } from '../../text/line-writer.js';
import { SplitLines } from '../../text/lines.js';
import { SplitText } from '../../text/split-text.js';
import { toJson } from '../json-text.js';

export function lines(encoding: string | undefined): Reader<string> {
  return (input) => new SplitLines(input, encoding).read();
}

export function wholeFiles(encoding: string | undefined): Reader<[string, string]> {
  return (input) => {
    let text = '';
    return through(new SplitText(input, encoding).read(), {
      push: (piece) => {
        if (text.length + piece.length > constants.MAX_STRING_LENGTH) {
          throw new SparkError(
            'RECORD_TOO_LARGE',
            `${input.path} is too long for one string`,
            'Read it with textFile.',
          );
        }
        text += piece;
        return [];
      },
      end: (): [string, string][][] => [[[qualifiedPath(input.path), text]]],
    });
  };
}

export function encoder(): LineWriter<unknown> {
  return new LineWriter((record) => {
    if (typeof record === 'string') return record;
    return typeof record === 'number' ? String(record) : toJson(record);
  });
}
