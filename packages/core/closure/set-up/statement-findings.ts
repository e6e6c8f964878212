// How a statement of the app's is named to the threads and to the user.
import { publishModule } from '../modules.js';
import type { Cut } from './excerpts.js';
import { type Finding, placeAt, warnOfLoss } from './findings.js';
import { tasksMention } from './shipped.js';
import type { Statement } from './statements.js';

export function nameOf({ file, node }: Statement): string {
  return `${file.scriptId}:${node.start}`;
}

/** As the user wrote it, without its arguments, which may be secrets. */
function codeOf(statement: Statement): string {
  const { file, root } = statement;
  if (statement.kind === 'import') return `await import('${root.load?.specifier}')`;
  const text =
    statement.kind === 'call'
      ? `${file
          .text(statement.call.callee)
          .replace(/^\(0, (.*)\)$/, '$1')
          .replace(/\(.*\)/s, '(…)')}(…)`
      : `${file.text(statement.owner)}.${statement.key} = …`;
  return text.replace(/^import_(\w+?)\d*\.default\b/, '$1').replace(/^(import_\w+|__vi\w+)\./, '');
}

export function describe(statement: Statement): string {
  const { line, column } = statement.node.loc?.start ?? { line: 1, column: 0 };
  const place = placeAt(statement.file.script, line - 1, column);
  return `${codeOf(statement).replace(/^await import\((.*)\)/, 'import $1')}${place}`;
}

export function tasksRepeat(statement: Statement): boolean {
  if (statement.kind === 'import') return tasksMention(statement.root.load?.specifier as string);
  const text =
    statement.kind === 'call'
      ? statement.file.text(statement.call.callee)
      : `${statement.file.text(statement.owner)}.${statement.key}`;
  return tasksMention(text.split('.').slice(-2).join('.').replace(/\)$/, ''));
}

export function warn(statement: Statement, reason: string): void {
  if (!tasksRepeat(statement)) warnOfLoss(describe(statement), reason, codeOf(statement));
}

export function excerptFinding(
  name: string,
  what: string,
  { code, imports }: Cut,
  bytes: Uint8Array,
  round: string,
): Finding {
  for (const { module } of imports) if (module) publishModule(module, false);
  return { kind: 'excerpt', name, what, excerpt: { code, imports }, bytes, round };
}
