import { messageOf } from '../../../core/errors.js';
import { mapFlow } from '../../flow.js';
import type { Reader } from '../../input/split-input.js';
import { LineWriter } from '../../text/line-writer.js';
import { SplitLines } from '../../text/lines.js';
import { fromJson, toJson } from '../json-text.js';

const HINT = 'Each line must be one whole JSON value. Read a file that is a single document with wholeTextFiles.';

export function records(encoding: string | undefined): Reader<unknown> {
  return (input) => {
    const source = new SplitLines(input, encoding);
    let index = 0;
    return mapFlow(source.read(), (lines) => {
      const values: unknown[] = [];
      for (const line of lines) {
        // This also drops the byte-order marks inside a file that was joined from several.
        const text = line.trim();
        try {
          if (text !== '') values.push(fromJson(text));
        } catch (error) {
          input.badRecord(() => source.position(index), messageOf(error), HINT);
        }
        index++;
      }
      return values;
    });
  };
}

export function encoder(): LineWriter<unknown> {
  return new LineWriter(toJson);
}
