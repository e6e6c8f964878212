import { sqlError } from '../errors.js';
import { findFunction } from '../functions/table.js';
import { attribute } from '../plan/build.js';
import type { ExpressionOf, RelationOf } from '../syntax/tree.js';
import { checkPerRow } from './checks.js';
import { Expressions } from './expressions.js';
import type { Generator } from './layers.js';
import { namesOf } from './names.js';
import type { Context, Scope } from './scope.js';

export function generatorOf(
  call: ExpressionOf<'call'>,
  expressions: Expressions,
  names?: readonly string[],
  isOuter = false,
): Generator {
  const rows = expressions.generator(call);
  const entry = findFunction(call.name.toLowerCase());
  if (entry?.kind !== 'generator' || rows.type.kind !== 'array' || rows.type.element.kind !== 'struct') {
    throw sqlError('UNSUPPORTED_GENERATOR.NOT_GENERATOR', `${call.name} does not give rows`, call.place);
  }
  const { fields } = rows.type.element;
  if (names && names.length !== fields.length) {
    const message = `${call.name} gives ${fields.length} columns, and there are ${names.length} names for them`;
    throw sqlError('UDTF_ALIAS_NUMBER_MISMATCH', message, call.place);
  }
  const outer = isOuter || entry.outer === true;
  const mayLack = outer || rows.type.containsNull;
  const generated = fields.map(({ name, type, nullable }, at) =>
    attribute(names?.[at] ?? name, type, nullable || mayLack),
  );
  return { kind: 'generate', rows, outer, generated };
}

export function lateralView(
  node: Omit<RelationOf<'lateralView'>, 'input' | 'kind'>,
  input: Scope,
  context: Context,
): Scope {
  const generator = generatorOf(
    node.generator,
    new Expressions(namesOf(input, context), context),
    node.columns,
    node.outer,
  );
  checkPerRow(generator.rows, 'A generator in FROM', node.place);
  const qualifier = node.name ? [node.name] : [];
  const columns = [...input.columns, ...generator.generated.map((column) => ({ attribute: column, qualifier }))];
  return { plan: { ...generator, input: input.plan }, columns, hidden: input.hidden };
}
