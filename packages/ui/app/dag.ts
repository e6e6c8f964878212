// A stage's RDDs run down the page, and a job's stages across it.
import { Graph, layout } from '@dagrejs/dagre';
import type { RddInfo } from '../../core/events/events.js';
import type { JobRecord, StageRecord } from '../status/model.js';
import { count, plural, shorten } from '../view/format.js';
import { type Html, html } from '../view/html.js';
import { emptyNote } from '../view/layout.js';
import { toneOf } from '../view/widgets.js';
import { type App, stageUrl } from './app.js';
import { sourceLines } from './source-lines.js';
import { statusIn } from './stage-list.js';

const MAX_STAGES = 30;
const MAX_RDDS = { job: 8, stage: 40 };
const NODE = { width: 320, height: 48, characters: 41 };
const STAGE = { padding: 14, header: 38 };

interface Picture {
  width: number;
  height: number;
  content: Html;
}

interface Node extends Picture {
  id: number;
  parentIds: readonly number[];
}

/** Places the nodes, and joins each to those of its parents that are among them. */
function arrange(nodes: readonly Node[], direction: 'TB' | 'LR', gap: number): Picture {
  const graph = new Graph().setGraph({ rankdir: direction, ranksep: gap, nodesep: 16 });
  for (const { id, width, height } of nodes) graph.setNode(String(id), { width, height });
  for (const { id, parentIds } of nodes) {
    for (const parent of parentIds)
      if (parent !== id && graph.hasNode(String(parent))) graph.setEdge(String(parent), String(id), {});
  }
  layout(graph);

  const edges = graph.edges().map((edge: { v: string; w: string }) => {
    const [from, to] = [graph.node(edge.v), graph.node(edge.w)];
    const across = direction === 'LR';
    const start = across ? [from.x + from.width / 2, from.y] : [from.x, from.y + from.height / 2];
    const end = across ? [to.x - to.width / 2 - 2, to.y] : [to.x, to.y - to.height / 2 - 2];
    // An edge that passes other nodes follows the way that the layout left free.
    const { points } = graph.edge(edge) as { points: { x: number; y: number }[] };
    const stops = [start, ...(points.length > 3 ? points.slice(2, -2).map(({ x, y }) => [x, y]) : []), end];
    const curves = stops.slice(1).map(([x, y], at) => {
      const [x0, y0] = stops[at];
      return across
        ? `C${(x0 + x) / 2},${y0} ${(x0 + x) / 2},${y} ${x},${y}`
        : `C${x0},${(y0 + y) / 2} ${x},${(y0 + y) / 2} ${x},${y}`;
    });
    return html`<path class="edge" marker-end="url(#arrow)" d="M${start.join()}${curves}"/>`;
  });
  const placed = nodes.map(({ id, width, height, content }) => {
    const { x, y } = graph.node(String(id));
    return html`<g transform="translate(${x - width / 2},${y - height / 2})">${content}</g>`;
  });
  const { width, height } = graph.graph();
  return { width, height, content: html`${edges}${placed}` };
}

function rddNode(rdd: RddInfo, code: string | undefined): Node {
  const [, method = rdd.callSite, place = ''] = /^(\S+) at (.*)$/s.exec(rdd.callSite) ?? [];
  const named = rdd.name !== rdd.className;
  const title = `${rdd.name} [${rdd.rddId}], ${plural(rdd.numPartitions, 'partition')}\n${rdd.callSite}${code ? `\n${code}` : ''}`;
  const label = shorten(named ? `${method}: ${rdd.name}` : method, rdd.storage ? 17 : 24);
  const content = html`<g class="rdd ${rdd.storage && 'cached'}"><title>${shorten(title, 600)}</title>
<rect width="${NODE.width}" height="${NODE.height}" rx="7"/>
<text class="name" x="11" y="19">${label}${rdd.storage && html`<tspan dx="6">cached</tspan>`}</text>
<text class="place" x="${NODE.width - 11}" y="19">${place.length > 22 ? `…${place.slice(-21)}` : place}</text>
<text class="${code ? 'code' : 'kind'}" x="11" y="37">${shorten(code ?? `${rdd.className} [${rdd.rddId}]`, NODE.characters)}</text></g>`;
  return { id: rdd.rddId, parentIds: rdd.parentIds, width: NODE.width, height: NODE.height, content };
}

function rddsPicture(stage: StageRecord, limit: number, codeAt: (rdd: RddInfo) => string | undefined): Picture {
  const rdds = stage.info.rdds.slice(0, limit);
  if (rdds.length === 0) return { width: NODE.width, height: 0, content: html`` };
  const nodes = rdds.map((rdd) => rddNode(rdd, codeAt(rdd)));
  const picture = arrange(nodes.reverse(), 'TB', 20);
  if (stage.info.rdds.length <= limit) return picture;
  const content = html`<text class="more" x="${picture.width / 2}" y="12">Earlier steps are left out</text><g transform="translate(0,24)">${picture.content}</g>`;
  return { ...picture, height: picture.height + 24, content };
}

function drawing({ width, height, content }: Picture, label: string): Html {
  return html`<div class="scroll dag"><svg role="img" aria-label="${label}" width="${width + 4}" height="${height + 4}" viewBox="-2 -2 ${width + 4} ${height + 4}">
<marker id="arrow" viewBox="0 0 8 8" refX="7" refY="4" markerWidth="5" markerHeight="5" orient="auto"><path d="M0,0L8,4L0,8z"/></marker>${content}</svg></div>`;
}

export function stageGraph(app: App, stage: StageRecord): Html {
  const related = stage.jobs
    .slice(0, 1)
    .flatMap((job) => job.stageIds.slice(-MAX_STAGES).flatMap((id) => app.store.stages.get(id) ?? []));
  return drawing(
    rddsPicture(stage, MAX_RDDS.stage, sourceLines(app, [stage, ...related])),
    `The RDDs of stage ${stage.info.stageId}`,
  );
}

export function jobGraph(app: App, job: JobRecord): Html {
  const stages = job.stageIds.slice(-MAX_STAGES).flatMap((id) => app.store.stages.get(id)?.slice(-1) ?? []);
  if (stages.length === 0) return emptyNote('There is no stage to show.');
  const codeAt = sourceLines(app, stages);
  const nodes = stages.map((stage): Node => {
    const inner = rddsPicture(stage, MAX_RDDS.job, codeAt);
    const width = inner.width + 2 * STAGE.padding;
    const height = inner.height + STAGE.header + STAGE.padding;
    const status = statusIn(job, stage);
    const state =
      status === 'SKIPPED' || status === 'PENDING'
        ? status.toLowerCase()
        : `${count(stage.doneTasks)} / ${plural(stage.info.numTasks, 'task')}`;
    const content = html`<a href="${stageUrl(app, stage)}" class="stage ${toneOf(status)}"><rect width="${width}" height="${height}" rx="11"/>
<text class="name" x="${STAGE.padding}" y="24">Stage ${stage.info.stageId}</text><text class="place" x="${width - STAGE.padding}" y="24">${state}</text>
<g transform="translate(${STAGE.padding},${STAGE.header})">${inner.content}</g></a>`;
    return { id: stage.info.stageId, parentIds: stage.info.parentIds, width, height, content };
  });
  const note =
    job.stageIds.length > MAX_STAGES &&
    html`<p class="note">The last ${MAX_STAGES} of ${count(job.stageIds.length)} stages.</p>`;
  return html`${note}${drawing(arrange(nodes, 'LR', 52), `The stages of job ${job.jobId}`)}`;
}
