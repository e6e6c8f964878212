// A frame without its methods: a relation, and what has to be there before it is analysed.
import { SparkError } from '../../core/errors.js';
import { settledOrAborted } from '../../driver/plan/waiting.js';
import { analyse } from '../analysis/analyse.js';
import { outputOf } from '../plan/walk.js';
import { collectRows, explainQuery, type Query } from '../stages/query.js';
import type { Relation } from '../syntax/tree.js';
import type { Field } from '../types/data-type.js';
import type { Value } from '../types/value.js';
import { here } from './nodes.js';
import { later, type Need, type State } from './state.js';

export interface Result {
  readonly fields: readonly Field[];
  readonly rows: Value[][];
}

function withinLimits<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw tooDeep(error);
  }
}

function tooDeep(error: unknown): unknown {
  if (!(error instanceof RangeError && /call stack/.test(error.message))) return error;
  const hint = 'Build it in fewer steps: one select or withColumns can make many columns.';
  return new SparkError('UNSUPPORTED_FEATURE', 'The query is nested too deeply', hint);
}

export class Frame {
  constructor(
    readonly state: State,
    readonly relation: Relation,
    readonly needs: readonly Need[] = [],
    /** As in Spark, a later change of the setting does not reach a frame that exists. */
    readonly timeZone: string = state.conf.timeZone,
  ) {}

  /** A frame whose relation is only known once `value` has loaded. */
  static of(state: State, value: { need: Need; get(): Relation }): Frame {
    const relation: Relation = {
      kind: 'bound',
      timeZone: state.conf.timeZone,
      bindings: () => ({ views: state.views }),
      get input() {
        return value.get();
      },
    };
    return new Frame(state, relation, [value.need]);
  }

  /** A frame over this one, and perhaps others. */
  derive(relation: Relation, ...others: Frame[]): Frame {
    const needs = others.length === 0 ? this.needs : [...new Set([this, ...others].flatMap((frame) => frame.needs))];
    return new Frame(this.state, { ...relation, place: here(), timeZone: this.state.conf.timeZone }, needs);
  }

  /** The same, for a relation that depends on this frame's columns or rows. */
  deriveLater(make: (fields: readonly Field[]) => Relation | Promise<Relation>): Frame {
    return Frame.of(
      this.state,
      later(async () => make(outputOf((await this.analysed()).plan))),
    );
  }

  ready(): Promise<unknown> {
    return Promise.all(this.needs.map((need) => need()));
  }

  async analysed(): Promise<Query> {
    await this.ready();
    const { views, conf } = this.state;
    const environment = this.state.environment(this.timeZone);
    return {
      plan: withinLimits(() => analyse(this.relation, { views, environment })),
      environment,
      settings: conf.settings,
    };
  }

  /** For a call of the user's, which also answers for the commands that nobody awaited. */
  async query(): Promise<Query> {
    const analysed = this.analysed();
    // An earlier failure is the likely cause of this one's, so it comes first.
    analysed.catch(() => {});
    await this.state.settled();
    return analysed;
  }

  async fields(): Promise<readonly Field[]> {
    return outputOf((await this.query()).plan);
  }

  /** `check` may refuse the columns before any task. Call it before any `await`. */
  run(check?: (fields: readonly Field[]) => void): Promise<Result> {
    return this.execute(this.query(), check);
  }

  /** For a job that another frame's analysis needs. That may be a command's, so it cannot wait for the commands. */
  runWithin(): Promise<Result> {
    return this.execute(this.analysed());
  }

  private execute(pending: Promise<Query>, check?: (fields: readonly Field[]) => void): Promise<Result> {
    const { context } = this.state;
    pending.catch(() => {});
    return context.action(async (run) => {
      await settledOrAborted(pending, run.signal);
      const query = await pending;
      const fields = outputOf(query.plan);
      check?.(fields);
      const rows = await collectRows(query, context, run).catch((error) => Promise.reject(tooDeep(error)));
      return { fields, rows };
    });
  }

  async explanation(extended: boolean): Promise<string> {
    const { context } = this.state;
    await context.live.engine.executorsReady();
    return explainQuery(await this.analysed(), context, extended);
  }
}
