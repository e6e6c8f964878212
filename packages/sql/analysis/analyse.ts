import { ONE_ROW } from '../plan/build.js';
import type { Plan } from '../plan/tree.js';
import { outputOf } from '../plan/walk.js';
import { LIMITS, tooLarge } from '../syntax/limits.js';
import type { Relation, RelationOf } from '../syntax/tree.js';
import { drop, rename, withColumns } from './columns.js';
import type { AnalysisContext } from './context.js';
import { withCtes } from './ctes.js';
import { lateralView } from './generators.js';
import { hinted, join } from './joins.js';
import { pivot, unpivot } from './pivots.js';
import { distinct, filter, limit, sort } from './rows.js';
import { type Context, originOf, planOf, qualified, renamed, type Scope, sameName, scopeOf } from './scope.js';
import { select } from './select.js';
import { setOperation } from './set-operations.js';
import { withSparksIn } from './subqueries.js';
import { constants, scan, table, tableFunction, values, view } from './tables.js';
import { inZone } from './zones.js';

/** Other hints choose among ways of running that Sparklet does not have, and change no row. */
function hint({ name, args, input }: RelationOf<'hint'>, context: Context): Scope {
  if (!/^(broadcast|broadcastjoin|mapjoin)$/i.test(name)) return context.analyse(input, context);
  const tables = args.flatMap((arg) => (arg.kind === 'name' ? arg.parts.slice(-1) : []));
  const scope = context.analyse(input, { ...context, broadcast: [...context.broadcast, ...tables] });
  if (args.length === 0) hinted.add(scope.plan);
  return scope;
}

function overInput(
  node: Exclude<Extract<Relation, { input: Relation }>, { kind: 'bound' | 'hint' | 'with' | 'windows' | 'view' }>,
  input: Scope,
  context: Context,
): Scope {
  switch (node.kind) {
    case 'cached': {
      const plan = node.replace(inZone(withSparksIn(planOf(input), context.environment), context.environment.timeZone));
      const columns = input.columns.map((column, at) => ({
        ...column,
        origin: originOf(column),
        attribute: outputOf(plan)[at],
      }));
      return { plan, columns };
    }
    case 'alias': {
      const scope = node.columns ? renamed(input, node.columns, node.place) : input;
      return qualified(scope, node.name === undefined ? [] : [node.name]);
    }
    case 'project':
    case 'aggregate':
      return select(node, input, context);
    case 'filter':
      return filter(node, input, context);
    case 'sort':
      return sort(node, input, context);
    case 'limit':
      return limit(node, input, context);
    case 'distinct':
      return distinct(node, input, context);
    case 'pivot':
      return pivot(node, input, context);
    case 'unpivot':
      return unpivot(node, input, context);
    case 'lateralView':
      return lateralView(node, input, context);
    case 'withColumns':
      return withColumns(node, input, context);
    case 'rename':
      return rename(node, input);
    case 'drop':
      return drop(node, input, context);
  }
}

function byKind(node: Relation, context: Context): Scope {
  switch (node.kind) {
    case 'oneRow':
      return scopeOf(ONE_ROW);
    case 'table':
      return table(node, context);
    case 'source':
      return scan(node.table());
    case 'constants':
      return constants(node);
    case 'values':
      return values(node, context);
    case 'tableFunction':
      return tableFunction(node, context);
    case 'join':
      return join(node, context);
    case 'setOperation':
      return setOperation(node, context);
    case 'with':
      return withCtes(node, context);
    case 'view':
      return view(node, context);
    case 'hint':
      return hint(node, context);
    case 'bound':
      return scopeFor(node.input, { ...context, parameters: undefined, temporaries: undefined, ...node.bindings() });
    case 'windows':
      return scopeFor(node.input, { ...context, windows: new Map([...context.windows, ...node.windows]) });
    default:
      return overInput(node, scopeFor(node.input, context), context);
  }
}

function scopeFor(node: Relation, around: Context): Scope {
  if (++around.totals.relations > LIMITS.relations) throw tooLarge('relations', node.place);
  if (around.depth >= LIMITS.relationDepth) throw tooLarge('relationDepth', node.place);
  const { timeZone = around.environment.timeZone } = node;
  let scope = byKind(node, { ...around, environment: { ...around.environment, timeZone }, depth: around.depth + 1 });
  if (timeZone !== around.environment.timeZone)
    scope = { ...scope, plan: inZone(scope.plan, timeZone), grouped: undefined };
  if (scope.columns.length > LIMITS.columns) throw tooLarge('columns', node.place);
  const name = node.kind === 'table' ? node.name.at(-1) : node.kind === 'alias' ? node.name : undefined;
  if (name && around.broadcast.some((hintedName) => sameName(hintedName, name))) hinted.add(scope.plan);
  (around.seen.get(node) ?? around.seen.set(node, []).get(node))?.push(scope);
  return scope;
}

/** Resolves names and types. The plan's output has the names that the user sees. It does no I/O. */
export function analyse(relation: Relation, context: AnalysisContext): Plan {
  const totals: Context['totals'] = { relations: 0, expressions: 0 };
  const start = { ctes: new Map(), windows: new Map(), broadcast: [], inViews: [], depth: 0, totals, seen: new Map() };
  const plan = planOf(scopeFor(relation, { ...context, ...start, analyse: scopeFor }));
  return totals.hasIn ? withSparksIn(plan, context.environment) : plan;
}
