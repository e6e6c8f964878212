// Jobs coming in, and being called off.

import { JOB_PROPERTY } from '../../../core/events/events.js';
import type { JobSelector, JobSpec, MapJobSpec } from '../jobs.js';
import { type Job, outputCount, type Stage, stageBase } from '../model.js';
import { post, type State } from '../state.js';
import { describeStage } from './describe.js';
import { cancellation } from './errors.js';
import { enlist, stageOf } from './graph.js';
import { shuffleOf } from './shuffles.js';
import { endJob } from './stages.js';

const MAX_CANCELLED_GROUPS = 1000;

export function submitJob(state: State, jobId: number, spec: JobSpec | MapJobSpec): void {
  const { dag } = state;
  const { properties, callSite } = spec;
  const job: Job = { id: jobId, spec, stages: new Set(), resultBytes: 0, hasEffects: false };
  dag.jobs.set(jobId, job);
  const group = properties[JOB_PROPERTY.group];
  const refusal =
    dag.failure ??
    (dag.cancelledGroups.has(group) ? cancellation(job, `its group "${group}" was cancelled`) : undefined);
  const last = refusal ? undefined : lastStage(state, job);
  const listed = last ? enlist(state, job, last) : [];
  const stages = listed.map((stage) => describeStage(dag, stage, Math.max(0, stage.attempts - 1), outputCount(stage)));
  post(state, { kind: 'jobStart', time: state.now, jobId, name: callSite.short, stages, properties });
  if (!last) endJob(state, job, refusal);
}

/** Undefined if there is nothing to compute. */
function lastStage(state: State, job: Job): Stage | undefined {
  const { spec } = job;
  if ('shuffle' in spec) return shuffleOf(state, spec.shuffle).missing > 0 ? stageOf(state, spec.shuffle) : undefined;
  const missing = spec.partitions.length;
  const result = { kind: 'result' as const, job: job as Job<JobSpec>, delivered: new Uint8Array(missing), missing };
  return missing > 0 ? Object.assign(stageBase(spec.node), result) : undefined;
}

export function cancelJobs(state: State, selector: JobSelector, reason: string | undefined, cause: unknown): void {
  const { jobs, cancelledGroups } = state.dag;
  if (selector.kind === 'group' && selector.future) {
    const [oldest] = cancelledGroups.add(selector.groupId);
    if (cancelledGroups.size > MAX_CANCELLED_GROUPS) cancelledGroups.delete(oldest);
  }
  for (const job of [...jobs.values()].filter((candidate) => selects(selector, candidate))) {
    endJob(state, job, cancellation(job, reason ?? describe(selector), cause));
  }
}

export function failAllJobs(state: State, error: Error): void {
  state.dag.failure ??= error;
  for (const job of state.dag.jobs.values()) endJob(state, job, error);
}

export function tagsOf(properties: Readonly<Record<string, string>>): string[] {
  return properties[JOB_PROPERTY.tags]?.split(',') ?? [];
}

function selects(selector: JobSelector, job: Job): boolean {
  switch (selector.kind) {
    case 'all':
      return true;
    case 'job':
      return job.id === selector.jobId;
    case 'stage':
      return [...job.stages].some((stage) => stage.id === selector.stageId && stage.neededBy.has(job));
    case 'group':
      return job.spec.properties[JOB_PROPERTY.group] === selector.groupId;
    case 'tag':
      return tagsOf(job.spec.properties).includes(selector.tag);
  }
}

function describe(selector: JobSelector): string | undefined {
  switch (selector.kind) {
    case 'all':
      return 'all jobs were cancelled';
    case 'job':
      return undefined;
    case 'stage':
      return `stage ${selector.stageId} was cancelled`;
    case 'group':
      return `its group "${selector.groupId}" was cancelled`;
    case 'tag':
      return `its tag "${selector.tag}" was cancelled`;
  }
}
