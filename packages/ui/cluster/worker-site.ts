import { metricsReply, plainMetrics } from '../rest/prometheus.js';
import { jsonReply, type Reply, router, type Site, textReply } from '../server/site.js';
import { count } from '../view/format.js';
import { type Content, html, outsideLink } from '../view/html.js';
import { card, emptyNote, facts, heading, type Page, pageReply } from '../view/layout.js';
import { gauge } from '../view/widgets.js';
import { type LogPart, readLog } from './log-files.js';
import type { WorkerPagesOptions } from './snapshots.js';
import { driverLogPageUrl, type ExecutorSummary, logPageUrl, type WorkerSnapshot } from './snapshots.js';
import { driverTable, executorTable, hasEnded, logLinks, megabytes } from './tables.js';

export function workerSite({ workDir, snapshot }: WorkerPagesOptions): Site {
  const show = (page: Page): Reply =>
    pageReply({ name: 'Worker', note: snapshot().id, home: '/' }, { live: true, ...page });
  return router({
    'GET /': ({ query }) => show(workerPage(snapshot(), query)),
    'GET /logPage': async ({ query }) => show(logPage(await readLog(workDir, query), query)),
    'GET /log': async ({ query }) => {
      const { name, text, start, end, sizeBytes } = await readLog(workDir, query);
      return textReply(`==== Bytes ${start}-${end} of ${sizeBytes} of ${name} ====\n${text}`);
    },
    'GET /json': () => jsonReply(workerJson(snapshot())),
    'GET /metrics/prometheus': () => {
      const { executors, cores, coresUsed, memoryMb, memoryUsedMb } = snapshot();
      const figures = {
        executors_Value: executors.filter((executor) => !hasEnded(executor)).length,
        coresUsed_Value: coresUsed,
        coresFree_Value: cores - coresUsed,
        memUsed_MB_Value: memoryUsedMb,
        memFree_MB_Value: memoryMb - memoryUsedMb,
      };
      return metricsReply(plainMetrics('metrics_worker_', {}, figures));
    },
  });
}

function workerPage(state: WorkerSnapshot, query: URLSearchParams): Page {
  const executors = executorTable(state.executors, query, ({ appId, executorId }) =>
    logLinks((type) => html`<a href="${logPageUrl('', appId, executorId, type)}">${type}</a>`),
  );
  const drivers = driverTable(state.drivers, query, ({ id }) =>
    logLinks((type) => html`<a href="${driverLogPageUrl('', id, type)}">${type}</a>`),
  );
  const body = html`${heading('Worker', { note: html`Of the master ${outsideLink(state.masterWebUiUrl, state.masterUrl)}` })}
${facts([
  ['Cores in use', gauge(state.coresUsed, state.cores)],
  ['Memory in use', gauge(state.memoryUsedMb, state.memoryMb, megabytes)],
  ['Executors running', count(state.executors.filter((executor) => !hasEnded(executor)).length)],
  ['Drivers running', count(state.drivers.filter((driver) => !hasEnded(driver)).length)],
])}
${card('Executors', executors)}${card('Drivers', drivers)}`;
  return { title: 'Overview', body };
}

function logPage({ name, text, start, end, length, sizeBytes }: LogPart, query: URLSearchParams): Page {
  const from = (label: string, offset?: number): Content => {
    const next = new URLSearchParams(query);
    if (offset === undefined) next.delete('offset');
    else next.set('offset', String(offset));
    return html`<a class="button" href="?${String(next)}">${label}</a>`;
  };
  const following = !query.has('offset');
  const aside = [
    start > 0 && [from('Start', 0), from('Earlier', Math.max(0, start - length))],
    end < sizeBytes && from('Later', end),
    !following && from('Follow the end'),
  ];
  const log = text === '' ? emptyNote('It is empty.') : html`<pre class="log">${text}</pre>`;
  const body = html`${heading(name, { aside })}${card(`Bytes ${count(start)} to ${count(end)} of ${count(sizeBytes)}`, log)}`;
  return { title: name, body, live: following };
}

function workerJson(state: WorkerSnapshot): object {
  const executorJson = ({ executorId, memoryMb, appId, appName }: ExecutorSummary): object => ({
    id: Number(executorId),
    memory: memoryMb,
    resources: {},
    appid: appId,
    appdesc: { name: appName },
  });
  return {
    id: state.id,
    masterurl: state.masterUrl,
    masterwebuiurl: state.masterWebUiUrl,
    cores: state.cores,
    coresused: state.coresUsed,
    memory: state.memoryMb,
    memoryused: state.memoryUsedMb,
    resources: {},
    resourcesused: {},
    executors: state.executors.filter((executor) => !hasEnded(executor)).map(executorJson),
    finishedexecutors: state.executors.filter(hasEnded).map(executorJson),
  };
}
