import { type Moment, momentAfter } from '../../core/closure/heap/moment.js';
import { SparkError } from '../../core/errors.js';
import { currentCallSite } from '../lineage/call-site.js';
import type { CallSite, NodeSpec, PlanNode, ShuffleDependency } from '../lineage/node.js';
import type { PlanContext } from './context.js';
import type { Run, ShuffleSizes } from './run.js';
import { settledOrAborted } from './waiting.js';

export interface BuildContext {
  /** The action that needs the plan, for a build that runs a job of its own. */
  readonly run: Run;
  /** Makes a node that lies between the parents and the one being built. */
  inner(spec: NodeSpec): PlanNode;
  /** Runs the map stage of a new shuffle of this node's now, so that the node can be cut to its sizes. */
  measure(shuffle: ShuffleDependency): Promise<ShuffleSizes>;
}

export type Build = (parents: readonly PlanNode[], context: BuildContext) => NodeSpec | Promise<NodeSpec>;

/**
 * What an RDD wraps: a recipe for a plan node. Making one does no work. The first action that needs it
 * builds it, since file listings, default partitioners and range bounds are only known by then.
 */
export class Plan<T = unknown> {
  /** Never set: it carries the type. */
  declare readonly type?: T;
  readonly id: number;
  readonly callSite: CallSite = currentCallSite();
  readonly moment: Moment | undefined;

  /** Dropped once built, so that only the nodes hold the lineage and a checkpoint can cut it. */
  #recipe: { parents: readonly Plan[]; build: Build } | undefined;
  #building: Promise<void> | undefined;
  #node: PlanNode | undefined;
  #edits: ((node: PlanNode) => void)[] = [];

  constructor(
    readonly context: PlanContext,
    parents: readonly Plan[],
    build: Build,
  ) {
    if (parents.some((parent) => parent.context !== context)) {
      throw new SparkError(
        'CONTEXT_MISMATCH',
        'These RDDs belong to different contexts',
        'Make them with the same one.',
      );
    }
    this.id = context.nextRddId();
    this.moment = momentAfter(parents.map(({ moment }) => moment));
    this.#recipe = { parents, build };
  }

  /** The node, if it has been built. */
  get node(): PlanNode | undefined {
    return this.#node;
  }

  /** Changes the node: now if it has been built, and else as soon as it is. */
  edit(change: (node: PlanNode) => void): void {
    if (this.#node) change(this.#node);
    else this.#edits.push(change);
  }

  /** Builds this plan and its unbuilt ancestors, each once. A build that fails is tried again by the next action. */
  async resolve(run: Run): Promise<PlanNode> {
    const stack: Plan[] = [this];
    while (this.#node === undefined) {
      const plan = stack[stack.length - 1];
      const recipe = plan.#recipe;
      if (recipe === undefined) {
        stack.pop();
      } else if (plan.#building) {
        await settledOrAborted(plan.#building, run.signal);
      } else if (recipe.parents.some((parent) => parent.#recipe)) {
        for (const parent of recipe.parents.toReversed()) stack.push(parent);
      } else {
        const parents = recipe.parents.map((parent) => parent.#node as PlanNode);
        const spec = recipe.build(parents, {
          run,
          inner: (inner) => plan.#toNode(inner, plan.context.nextRddId()),
          measure: (shuffle) => run.mapStage(Object.assign(shuffle, { moment: plan.moment })),
        });
        if (spec instanceof Promise) await plan.#finishLater(spec);
        else plan.#finish(spec);
      }
    }
    return this.#node;
  }

  #toNode(spec: NodeSpec, id: number): PlanNode {
    const { callSite, moment } = this;
    for (const dependency of spec.dependencies) if (dependency.kind === 'shuffle') dependency.moment ??= moment;
    return { ...spec, id, callSite, moment };
  }

  #finishLater(spec: Promise<NodeSpec>): Promise<void> {
    this.#building = spec
      .then((built) => this.#finish(built))
      .finally(() => {
        this.#building = undefined;
      });
    return this.#building;
  }

  #finish(spec: NodeSpec): void {
    this.#node = this.#toNode(spec, this.id);
    this.#recipe = undefined;
    for (const change of this.#edits.splice(0)) change(this.#node);
  }
}

/** Starts an action that builds the plan itself. Call it before any `await`. */
export function startAction<R>(plan: Plan, body: (run: Run) => Promise<R>): Promise<R> {
  const moment = momentAfter([plan.moment]);
  return plan.context.action((run) => body(Object.assign(run, { moment })));
}

/** Runs an action on a plan. Call it before any `await`. */
export function act<R>(plan: Plan, body: (node: PlanNode, run: Run) => Promise<R> | R): Promise<R> {
  return startAction(plan, async (run) => body(await plan.resolve(run), run));
}
