// Gives expressions their types and labels. Aggregates and windows stay in place, for the select list to lift.

import { type Place, sqlError, unsupported } from '../errors.js';
import type { UnboundLambda } from '../functions/entry.js';
import {
  type CallContext,
  fold,
  resolveCall,
  resolveCast,
  resolveExtract,
  resolveWrittenCast,
} from '../functions/resolve.js';
import { findFunction } from '../functions/table.js';
import { attribute, literal } from '../plan/build.js';
import type { Attribute, Expr, Literal } from '../plan/tree.js';
import { contains, referencesOf } from '../plan/walk.js';
import { LIMITS, tooLarge } from '../syntax/limits.js';
import type { Expression, ExpressionOf } from '../syntax/tree.js';
import { isNested } from '../types/classes.js';
import { BIGINT, STRING, TINYINT, VOID } from '../types/data-type.js';
import { checkBoolean, hasAggregate, hasMap, hasWindow, isRandom } from './checks.js';
import { callLabel, literalLabel, nullsLabel, typeLabel, withinGroupLabel } from './labels.js';
import { expandStar, fromOuter, unresolved, withFields } from './names.js';
import { type Context, type NameNode, type Names, quoted, type Resolved, sameName } from './scope.js';
import { resolveSubquery } from './subqueries.js';
import { resolveOver, sortKey } from './windows.js';

type CallNode = ExpressionOf<'call'>;
type Argument = { readonly expr: Expr | UnboundLambda; label: string };

const BARE_FUNCTIONS = /^(current_(date|timestamp|user|time)|(session_)?user|grouping__id)$/i;
const LAMBDA_VARIABLE = 'namedlambdavariable()';

export function isGenerator(node: Expression): node is CallNode {
  return node.kind === 'call' && findFunction(node.name.toLowerCase())?.kind === 'generator';
}

/** Resolves the expressions of one clause. */
export class Expressions {
  private parameters: readonly Attribute[] = [];
  private isInAggregate = false;
  private isInWindow = false;
  private depth = 0;
  private readonly outerIds = new Set<number>();

  constructor(
    private readonly names: Names,
    private readonly context: Context,
  ) {}

  expr(node: Expression): Expr {
    return this.resolve(node).expr;
  }

  resolve(node: Expression): Resolved {
    if (++this.context.totals.expressions > LIMITS.expressions) throw tooLarge('expressions', node.place);
    if (++this.depth > LIMITS.expressionDepth) throw tooLarge('expressionDepth', node.place);
    const isBare = !this.isInAggregate && this.parameters.length === 0;
    const resolved = (isBare && this.names.findKey?.(node)) || this.byKind(node);
    this.depth--;
    return resolved;
  }

  /** A star gives several. */
  expand(node: Expression): Resolved[] {
    return node.kind === 'star' && !this.names.isOverGroups
      ? expandStar(node, this.names, this.context)
      : [this.resolve(node)];
  }

  /** An array of structs. */
  generator(node: CallNode): Expr {
    return this.call(node).expr;
  }

  private at(place: Place | undefined): CallContext {
    return { ...this.context.environment, place };
  }

  private byKind(node: Expression): Resolved {
    const { place } = node;
    switch (node.kind) {
      case 'literal':
        return this.constant(literal(node.value, node.type));
      case 'typedLiteral':
        return this.constant(this.typedLiteral(node));
      case 'parameter': {
        const value = this.context.parameters?.get(node.key);
        if (value) return this.resolve(value);
        const name = typeof node.key === 'string' ? `:${node.key}` : `number ${node.key + 1}`;
        throw sqlError('UNBOUND_SQL_PARAMETER', `The parameter ${name} has no value`, place, 'Pass it to spark.sql.');
      }
      case 'name':
        return this.name(node);
      case 'row':
        return this.struct(node.items, place, false);
      case 'alias': {
        if (node.names.length > 1)
          throw sqlError('MULTI_ALIAS_WITHOUT_GENERATOR', 'Only a generator takes several names', place);
        const { expr, label } = this.resolve(node.input);
        return { expr, label: `${label} AS ${node.names[0]}`, name: node.names[0] };
      }
      case 'cast': {
        const input = this.resolve(node.input);
        const label = isNested(node.type)
          ? input.label
          : `${node.isTry ? 'TRY_' : ''}CAST(${input.label} AS ${typeLabel(node.type)})`;
        // A frame's column keeps its name through any number of casts.
        const keepsName = place && 'site' in place && (node.input.kind === 'cast' || node.input.kind === 'alias');
        const name = keepsName ? input.name : input.column?.attribute.name;
        return { expr: resolveWrittenCast(input.expr, node.type, this.at(place), node.isTry), label, name };
      }
      case 'extract': {
        const [input, key] = [this.resolve(node.input), this.resolve(node.key)];
        const { type } = input.expr;
        const isField =
          type.kind === 'struct' ||
          (type.kind === 'array' && type.element.kind === 'struct' && key.expr.type.kind === 'string');
        const label = isField ? `${input.label}.${key.label}` : `${input.label}[${key.label}]`;
        return { expr: resolveExtract(input.expr, key.expr, this.at(place)), label };
      }
      case 'call':
        return this.plainCall(node);
      case 'over':
        return this.over(node);
      case 'subquery':
        return this.subquery(node);
      case 'star':
        throw sqlError('INVALID_USAGE_OF_STAR_OR_REGEX', 'A star cannot stand here', place);
      case 'lambda':
        throw sqlError('INVALID_LAMBDA_FUNCTION_CALL.NON_HIGHER_ORDER_FUNCTION', 'A lambda cannot stand here', place);
    }
  }

  private constant(expr: Literal): Resolved {
    return { expr, label: literalLabel(expr, this.context.environment.timeZone) };
  }

  private typedLiteral({ text, type, place }: ExpressionOf<'typedLiteral'>): Literal {
    const value = fold(resolveCast(literal(text, STRING), type, this.at(place), true), this.context.environment);
    if (value && value.value !== null) return value;
    if (!value) throw unsupported(`This ${typeLabel(type)} literal`, place);
    throw sqlError('INVALID_TYPED_LITERAL', `'${text}' is not a valid ${typeLabel(type)}`, place);
  }

  private name(node: NameNode): Resolved {
    const { parts, place } = node;
    const parameter = node.of ? undefined : this.parameters.find(({ name }) => sameName(name, parts[0]));
    if (parameter)
      return withFields(
        { expr: parameter, label: LAMBDA_VARIABLE, name: parts[0] },
        parts.slice(1),
        this.context,
        place,
      );
    const own = this.names.find(node, this.isInAggregate);
    if (own) return own;
    if (parts.length === 1 && BARE_FUNCTIONS.test(parts[0])) {
      const call = this.resolve({ kind: 'call', name: parts[0].replace('__', '_'), args: [], place });
      return parts[0].includes('__') ? { ...call, name: parts[0] } : call;
    }
    const alias = this.names.findAlias?.(node);
    if (alias && (this.isInAggregate || this.isInWindow)) {
      const code =
        `UNSUPPORTED_FEATURE.LATERAL_COLUMN_ALIAS_IN_${this.isInAggregate ? 'AGGREGATE_FUNC' : 'WINDOW'}` as const;
      throw sqlError(code, `The alias ${quoted(...parts)} cannot be used here`, place, 'Repeat its expression.');
    }
    if (alias) return alias;
    const outer = this.context.outer?.find(node, this.isInAggregate);
    if (!outer) throw unresolved(node, this.names.scope);
    for (const id of referencesOf(outer.expr).keys()) this.outerIds.add(id);
    return fromOuter(outer);
  }

  private struct(items: readonly Expression[], place: Place | undefined, isCall: boolean): Resolved {
    const fields = items.flatMap((item) => this.expand(item).map((field) => ({ ...field, item })));
    const names = fields.map(({ item, name, column }, at) => {
      if (item.kind === 'extract' && item.key.kind === 'literal' && typeof item.key.value === 'string')
        return item.key.value;
      return (item.kind === 'cast' ? undefined : (name ?? column?.attribute.name)) ?? `col${at + 1}`;
    });
    const args = fields.flatMap(({ expr }, at) => [literal(names[at], STRING), expr]);
    const shown = fields.map(({ label }, at) => (isCall ? label : `${names[at]}, ${label}`));
    return {
      expr: resolveCall('named_struct', args, this.at(place)),
      label: `${isCall ? '' : 'named_'}struct(${shown.join(', ')})`,
    };
  }

  private lambda({ parameters: names, body, place }: ExpressionOf<'lambda'>): Argument {
    if (new Set(names.map((name) => name.toLowerCase())).size < names.length) {
      throw sqlError('INVALID_LAMBDA_FUNCTION_CALL.DUPLICATE_ARG_NAMES', 'Two parameters have one name', place);
    }
    const bind: UnboundLambda['bind'] = (types) => {
      if (types.length !== names.length) {
        const message = `This lambda must have ${types.length} parameters`;
        throw sqlError('INVALID_LAMBDA_FUNCTION_CALL.NUM_ARGS_MISMATCH', message, place);
      }
      const parameters = types.map(({ type, nullable }, at) => attribute(names[at], type, nullable));
      const around = this.parameters;
      this.parameters = [...parameters, ...around];
      const { expr, label } = this.resolve(body);
      this.parameters = around;
      argument.label = `lambdafunction(${[label, ...names.map(() => LAMBDA_VARIABLE)].join(', ')})`;
      return { kind: 'lambda', parameters, body: expr, type: expr.type, nullable: expr.nullable };
    };
    const argument: Argument = { expr: { kind: 'unboundLambda', arity: names.length, bind }, label: '' };
    return argument;
  }

  private plainCall(node: CallNode): Resolved {
    const { place } = node;
    const name = node.name.toLowerCase();
    if (name === 'struct') return this.struct(node.args, place, true);
    if (name === 'grouping' || name === 'grouping_id') return this.grouping(name, node);
    const kind = findFunction(name)?.kind;
    if (kind === 'window') throw sqlError('WINDOW_FUNCTION_WITHOUT_OVER_CLAUSE', `${name} needs OVER`, place);
    if (kind === 'generator') {
      const message = `${name} gives rows, so it must be a whole item of a select list`;
      throw sqlError('UNSUPPORTED_GENERATOR.NESTED_IN_EXPRESSIONS', message, place);
    }
    if (kind !== 'aggregate') return this.call(node);
    if (this.isInAggregate) {
      throw sqlError(
        'NESTED_AGGREGATE_FUNCTION',
        'An aggregate cannot hold another',
        place,
        'Compute the inner one in a subquery.',
      );
    }
    this.isInAggregate = true;
    const resolved = this.call(node);
    this.isInAggregate = false;
    return this.checkedAggregate(resolved, place);
  }

  /** One that uses only the outer query's columns belongs to that query. */
  private checkedAggregate({ expr, label }: Resolved, place?: Place): Resolved {
    if (hasWindow(expr))
      throw sqlError('UNSUPPORTED_EXPR_FOR_OPERATOR', 'An aggregate cannot hold a window function', place);
    if (isRandom(expr)) {
      const code = 'AGGREGATE_FUNCTION_WITH_NONDETERMINISTIC_EXPRESSION';
      throw sqlError(code, 'An aggregate cannot hold a random value', place, 'Compute the value in a subquery.');
    }
    const ids = [...referencesOf(expr).keys()];
    if (this.parameters.some(({ id }) => ids.includes(id)))
      throw unsupported("An aggregate of a lambda's parameter", place);
    if (!ids.some((id) => this.outerIds.has(id))) return { expr, label };
    if (!ids.every((id) => this.outerIds.has(id))) {
      const code = 'UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY.AGGREGATE_FUNCTION_MIXED_OUTER_LOCAL_REFERENCES';
      throw sqlError(code, "An aggregate cannot mix its query's columns with an outer query's", place);
    }
    // In a select list it would make this query a grouping too.
    const adopted = !this.names.findAlias && this.context.outer?.adopt?.(expr);
    if (adopted) return { expr: adopted, label };
    const message = "An aggregate of an outer query's columns can stand only under that query's HAVING";
    throw sqlError('UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY.CORRELATED_REFERENCE', message, place);
  }

  /** It passes for an aggregate until the grouping sets replace it. */
  private grouping(name: string, node: CallNode): Resolved {
    const { place } = node;
    if (name === 'grouping' && node.args.length !== 1)
      throw sqlError('WRONG_NUM_ARGS.WITHOUT_SUGGESTION', 'grouping takes one key', place);
    if (this.isInAggregate) throw unsupported(`${name} inside an aggregate`, place);
    this.isInAggregate = true;
    const keys = node.args.map((arg) => this.resolve(arg));
    this.isInAggregate = false;
    const type = name === 'grouping' ? TINYINT : BIGINT;
    return {
      expr: {
        kind: 'aggregate',
        name,
        args: keys.map(({ expr }) => expr),
        distinct: false,
        type,
        nullable: false,
        place,
      },
      label: `${name}(${keys.map(({ label }) => label).join(', ')})`,
    };
  }

  private call(node: CallNode): Resolved & { args: readonly unknown[] } {
    const { distinct, ignoreNulls, place } = node;
    const name = node.name.toLowerCase();
    const given = this.arguments(name, node);
    const filter = node.filter && this.resolve(node.filter);
    if (filter) this.checkFilter(filter.expr, node.filter?.place);
    const keys = node.withinGroup?.map((key) => {
      const { expr, label } = this.resolve(key.expr);
      return { key: sortKey(key, expr), label };
    });
    const args = given.map(({ expr }) => expr);
    if (distinct && args.some((arg) => arg.kind !== 'unboundLambda' && hasMap(arg.type)))
      throw unsupported('DISTINCT over maps', place);
    const modifiers = { distinct, ignoreNulls, filter: filter?.expr, order: keys?.map(({ key }) => key) };
    const expr = resolveCall(name, args, { ...this.at(place), ...modifiers });
    const labels = [
      callLabel(
        node,
        given.map(({ label }) => label),
        args.map((arg) => ('type' in arg ? arg.type : VOID)),
      ),
      keys && withinGroupLabel(name, keys),
      nullsLabel(name, ignoreNulls),
      filter && `FILTER (WHERE ${filter.label})`,
    ];
    return { expr, label: labels.filter(Boolean).join(' '), args };
  }

  private arguments(name: string, { args, distinct, place }: CallNode): Argument[] {
    const [first] = args;
    if (name === 'count' && args.length === 1 && first.kind === 'star' && !first.except) {
      if (first.qualifier.length > 0)
        throw sqlError(
          'INVALID_USAGE_OF_STAR_WITH_TABLE_IDENTIFIER_IN_COUNT',
          'count(table.*) is ambiguous',
          place,
          'Write count(*), or list the columns.',
        );
      if (!distinct) return [this.resolve({ kind: 'literal', value: 1, type: { kind: 'int' } })];
    }
    const isOperator = !/^\w/.test(name) || ['and', 'or', 'not', 'case'].includes(name);
    const takesLambdas = findFunction(name)?.kind === 'higherOrder';
    return args.flatMap((arg): Argument[] => {
      if (arg.kind === 'lambda' && takesLambdas) return [this.lambda(arg)];
      return isOperator ? [this.resolve(arg)] : this.expand(arg);
    });
  }

  private checkFilter(filter: Expr, place?: Place): void {
    checkBoolean(filter, 'INVALID_AGGREGATE_FILTER.NOT_BOOLEAN', place);
    if (!hasAggregate(filter) && !hasWindow(filter) && !isRandom(filter)) return;
    throw sqlError(
      'INVALID_AGGREGATE_FILTER',
      'FILTER cannot hold an aggregate, a window function or a random value',
      place,
    );
  }

  private over(node: ExpressionOf<'over'>): Resolved {
    const { input, place } = node;
    const entry = input.kind === 'call' ? findFunction(input.name.toLowerCase()) : undefined;
    if (input.kind !== 'call' || (entry && entry.kind !== 'window' && entry.kind !== 'aggregate')) {
      throw sqlError('UNSUPPORTED_EXPR_FOR_WINDOW', 'OVER must follow an aggregate or a window function', place);
    }
    const wasInWindow = this.isInWindow;
    this.isInWindow = true;
    const resolved = resolveOver({ ...node, input }, this.call(input), (part) => this.resolve(part), this.context);
    this.isInWindow = wasInWindow;
    if (contains(resolved.expr, (part) => this.parameters.some((one) => one === part))) {
      throw unsupported("A window function of a lambda's parameter", place);
    }
    return resolved;
  }

  private subquery(node: ExpressionOf<'subquery'>): Resolved {
    if (this.parameters.length > 0) {
      const code = 'UNSUPPORTED_SUBQUERY_EXPRESSION_CATEGORY.HIGHER_ORDER_FUNCTION';
      throw sqlError(code, 'A lambda cannot hold a subquery', node.place);
    }
    const { names, isInAggregate } = this;
    const outer: Names = { ...names, find: (name, isInInner) => names.find(name, isInAggregate || isInInner) };
    const left = node.values.map((value) => this.resolve(value));
    return resolveSubquery(node, left, outer, { ...this.context, depth: this.context.depth + this.depth });
  }
}
