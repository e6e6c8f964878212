// Maps with the same entries are one group, in whatever order they hold them.
import type { Environment, UnboundLambda } from '../functions/entry.js';
import { resolveCall, resolveExtract } from '../functions/resolve.js';
import { attribute, literal } from '../plan/build.js';
import type { Expr } from '../plan/tree.js';
import { STRING } from '../types/data-type.js';
import { hasMap } from './checks.js';

function lambda(make: (parameter: Expr) => Expr): UnboundLambda {
  const bind: UnboundLambda['bind'] = ([{ type, nullable }]) => {
    const parameter = attribute('part', type, nullable);
    const body = make(parameter);
    return { kind: 'lambda', parameters: [parameter], body, type: body.type, nullable: body.nullable };
  };
  return { kind: 'unboundLambda', arity: 1, bind };
}

/** The same value, with the entries of each map in it in the order of their keys. */
export function withSortedMaps(value: Expr, environment: Environment): Expr {
  const { type } = value;
  const call = (name: string, ...args: (Expr | UnboundLambda)[]): Expr => resolveCall(name, args, environment);
  const part = (key: Expr): Expr => withSortedMaps(resolveExtract(value, key, environment), environment);
  if (!hasMap(type)) return value;
  if (type.kind === 'array')
    return call(
      'transform',
      value,
      lambda((element) => withSortedMaps(element, environment)),
    );
  if (type.kind === 'struct') {
    const fields = type.fields.map(({ name }) => literal(name, STRING)).flatMap((name) => [name, part(name)]);
    return call('case', call('isnotnull', value), call('named_struct', ...fields));
  }
  const keys = call('sort_array', call('map_keys', value));
  return call('map_from_arrays', keys, call('transform', keys, lambda(part)));
}
