import type { RddInfo, StageInfo } from '../../../core/events/events.js';
import type { CallSite, PlanNode } from '../../lineage/node.js';
import type { Stage } from '../model.js';
import type { DagState } from '../state.js';

/** No page can show more of one stage, and an event must stay small whatever the plan. */
const MAX_RDDS = 200;

export function callSiteOf(stage: Stage): CallSite {
  return stage.kind === 'result' ? stage.job.spec.callSite : stage.node.callSite;
}

export function nameOf(stage: Stage): string {
  return `stage ${stage.id} (${callSiteOf(stage).short})`;
}

export function describeStage(dag: DagState, stage: Stage, attempt: number, numTasks: number): StageInfo {
  const { short, long } = callSiteOf(stage);
  const parentIds = [...(stage.slice?.shuffles.keys() ?? [])].flatMap((id) => dag.shuffles.get(id)?.stage?.id ?? []);
  const rdds = describeRdds(stage.node, stage.slice?.cuts ?? []);
  const info: StageInfo = { stageId: stage.id, attempt, name: short, details: long, numTasks, parentIds, rdds };
  if (stage.kind === 'map') info.shuffleId = stage.shuffle.id;
  return info;
}

function describeRdds(last: PlanNode, cuts: readonly PlanNode[]): RddInfo[] {
  const nodes = new Set([last]);
  const rdds: RddInfo[] = [];
  for (const node of nodes) {
    const { id, name, className, callSite, numPartitions, dependencies, storage } = node;
    const shown = cuts.includes(node) ? [] : dependencies.slice(0, MAX_RDDS);
    for (const { kind, parent } of shown) if (kind === 'narrow' && nodes.size < MAX_RDDS) nodes.add(parent);
    const parentIds = shown.map(({ parent }) => parent.id);
    rdds.push({
      rddId: id,
      name: name ?? className,
      className,
      callSite: callSite.short,
      column: callSite.column,
      numPartitions,
      parentIds,
      storage,
    });
  }
  return rdds;
}
