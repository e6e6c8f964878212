import type { Token } from 'acorn';
import type { Location } from './inspector.js';
import { originalPosition, type Position, type Script } from './scripts.js';
import type { Parsed } from './syntax.js';

/** Replaces a range of whole tokens, or inserts where the range is empty. */
export interface Edit {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

const LINE_BREAK = /\r\n|[\n\r\u2028\u2029]/g;
const NO_BREAK_AFTER = new Set(['return', 'throw', 'break', 'continue', 'yield', 'async', 'await', 'using']);
const NO_BREAK_BEFORE = new Set(['=>', '++', '--']);
/** Further right than this is minified code, which padding would only bloat. */
const MAX_PADDED_COLUMN = 400;

export function lineStarts(text: string): number[] {
  return [0, ...Array.from(text.matchAll(LINE_BREAK), (match) => match.index + match[0].length)];
}

/** Where each token lies in the script that runs. */
export function tokenPlaces(parsed: Parsed, anchor: number, location: Location): [line: number, column: number][] {
  const starts = lineStarts(parsed.text);
  const anchorLine = starts.findLastIndex((start) => start <= anchor);
  let line = 0;
  return parsed.tokens.map(({ start }) => {
    while (starts[line + 1] <= start) line++;
    const column = line === anchorLine ? location.columnNumber + start - anchor : start - starts[line];
    return [location.lineNumber + line - anchorLine, column];
  });
}

function tokenPositions(parsed: Parsed, anchor: number, script: Script, location: Location): (Position | undefined)[] {
  return tokenPlaces(parsed, anchor, location).map(([line, column]) => originalPosition(script, line, column));
}

/** Compilers move some code about. This keeps the most positions that never go back a line. */
function inOrder(positions: (Position | undefined)[], file: string): (Position | undefined)[] {
  const tails: number[] = [];
  const previous: (number | undefined)[] = [];
  positions.forEach((position, index) => {
    if (position?.file !== file) return;
    const length = tails.findLastIndex((tail) => (positions[tail] as Position).line <= position.line) + 1;
    previous[index] = tails[length - 1];
    tails[length] = index;
  });
  const kept: (Position | undefined)[] = [];
  for (let index = tails.at(-1); index !== undefined; index = previous[index]) kept[index] = positions[index];
  return kept;
}

function isTemplateText(token: Token | undefined): boolean {
  return token?.type.label === 'template' || token?.type.label === 'invalidTemplate';
}

/**
 * Writes the edited source with each token on the line, and if possible in the column, where the user
 * wrote it. Stack traces and profiles then name the user's own file, with no source map on the executor.
 */
export function layOut(
  parsed: Parsed,
  edits: readonly Edit[],
  anchor: number,
  script: Script,
  location: Location,
): { code: string; file: string; line: number } {
  const { text, tokens, semicolons } = parsed;
  const { file } = originalPosition(script, location.lineNumber, location.columnNumber) ?? script;
  const positions = inOrder(tokenPositions(parsed, anchor, script, location), file);
  const firstLine = positions.find(Boolean)?.line ?? 0;
  const ordered = [...edits, ...semicolons.map((at) => ({ start: at, end: at, text: ';' }))];
  ordered.sort((a, b) => a.start - b.start || a.end - b.end);

  let [code, line, column] = ['', firstLine, 0];
  const write = (piece: string): void => {
    const starts = lineStarts(piece);
    code += piece;
    line += starts.length - 1;
    column = starts.length > 1 ? piece.length - starts[starts.length - 1] : column + piece.length;
  };
  let [next, done] = [0, parsed.start];
  const insertUpTo = (offset: number): void => {
    for (let edit = ordered[next]; edit && edit.end <= offset; edit = ordered[++next]) {
      if (edit.start >= done) write(edit.text);
    }
  };
  tokens.forEach((token, index) => {
    if (token.start < done) return;
    insertUpTo(token.start);
    const [before, target] = [tokens[index - 1], positions[index]];
    const word = text.slice(token.start, token.end);
    if (!isTemplateText(token) && !isTemplateText(before)) {
      const mayBreak = !NO_BREAK_BEFORE.has(word) && !NO_BREAK_AFTER.has(text.slice(before?.start, before?.end));
      if (target && mayBreak && target.line > line) write('\n'.repeat(target.line - line));
      const padding = target?.line === line && target.column < MAX_PADDED_COLUMN ? target.column - column : 0;
      write(' '.repeat(Math.max(padding, token.start > done && column > 0 ? 1 : 0)));
    }
    const edit = ordered[next]?.start === token.start && token.end > token.start ? ordered[next++] : undefined;
    write(edit?.text ?? word);
    done = edit?.end ?? token.end;
  });
  insertUpTo(parsed.end);
  return { code, file, line: firstLine + 1 };
}
