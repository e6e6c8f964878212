import { mapFlow } from '../../io/flow.js';
import type { FileEncoder } from '../../io/formats/format.js';
import type { Reader } from '../../io/input/split-input.js';
import { LineWriter } from '../../io/text/line-writer.js';
import { SplitLines } from '../../io/text/lines.js';

export function pairsReader(): Reader<[string, string]> {
  return (input) => {
    const source = new SplitLines(input, undefined);
    let index = -1;
    const parse = (line: string): [string, string][] => {
      index++;
      const at = line.indexOf('=');
      if (at >= 0) return [[line.slice(0, at), line.slice(at + 1)]];
      input.badRecord(() => source.position(index), 'it has no =', 'Write key=value.');
      return [];
    };
    return mapFlow(source.read(), (lines) => lines.flatMap(parse));
  };
}

export function pairsEncoder(): FileEncoder {
  return new LineWriter((pair) => (pair as string[]).join('='));
}
