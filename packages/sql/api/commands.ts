// Statements, and their place among the session's commands.
import { invalid } from '../../core/arguments.js';
import { runCommand, runInsert } from '../analysis/commands.js';
import { parseStatement } from '../syntax/parser.js';
import type { Bindings, Command, Expression, Relation, Statement } from '../syntax/tree.js';
import { Frame } from './frame.js';
import { here, valueNode } from './nodes.js';
import type { Parameters } from './row-types.js';
import { later, type State } from './state.js';

function carryOut(state: State, command: Exclude<Command, { kind: 'insert' }>): Relation {
  return runCommand(command, state, { views: state.views, environment: state.environment() });
}

/** A query over the views as they are once the commands so far have taken effect. */
export function boundFrame(state: State, input: Relation, parameters?: Bindings['parameters']): Frame {
  const views = state.inTurn(() => state.views);
  return new Frame(
    state,
    { kind: 'bound', timeZone: state.conf.timeZone, input, bindings: () => ({ views: views.get(), parameters }) },
    [views.need],
  );
}

function frameOf(state: State, statement: Statement, parameters: Bindings['parameters']): Frame {
  if (statement.kind === 'query') return boundFrame(state, statement.query, parameters);
  if (statement.kind === 'explain') {
    const query = boundFrame(state, statement.query, parameters);
    const explained = async (): Promise<Relation> => {
      const text = valueNode(await query.explanation(statement.extended));
      return { kind: 'project', input: { kind: 'oneRow' }, items: [{ kind: 'alias', input: text, names: ['plan'] }] };
    };
    return Frame.of(state, later(explained));
  }
  const { command } = statement;
  // A setting waits for nothing, and `spark.conf` must show it at once.
  if (command.kind === 'set' || command.kind === 'reset') return new Frame(state, carryOut(state, command));
  // A later SET takes effect before this command's turn comes.
  const environment = state.environment();
  const collect = async (query: Relation) => (await new Frame(state, query, [], environment.timeZone).runWithin()).rows;
  const step = (): Relation | Promise<Relation> => {
    const context = { views: state.views, parameters, environment };
    return command.kind === 'insert'
      ? runInsert(command, state, context, collect)
      : runCommand(command, state, context);
  };
  return Frame.of(state, state.inTurn(step));
}

export function statementFrame(state: State, text: string, given: Parameters = []): Frame {
  if (typeof text !== 'string') throw invalid('A query', text, 'a string');
  const entries: [string | number, unknown][] = Array.isArray(given) ? [...given.entries()] : Object.entries(given);
  const parameters = new Map<string | number, Expression>(entries.map(([key, value]) => [key, valueNode(value)]));
  try {
    return frameOf(state, parseStatement(text), parameters);
  } catch (error) {
    // It may have been meant as a command, which nobody will await.
    return Frame.of(
      state,
      state.inTurn(() => Promise.reject(error)),
    );
  }
}

export function createView(frame: Frame, name: string, replace: boolean): void {
  if (typeof name !== 'string' || name === '') throw invalid("A view's name", name, 'a string');
  const command: Command = {
    kind: 'createView',
    name: [name],
    temporary: true,
    ifExists: replace ? 'replace' : 'fail',
    query: frame.relation,
    place: here(),
  };
  frame.state.inTurn(async () => {
    await frame.ready();
    carryOut(frame.state, command);
  });
}

export function dropView(state: State, name: string): void {
  state.inTurn(() => carryOut(state, { kind: 'drop', what: 'view', name: [name], ifExists: true }));
}
