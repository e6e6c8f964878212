import { formatDuration } from '../../core/units.js';
import { metricsReply } from '../rest/prometheus.js';
import { jsonReply, notFound, Refusal, type Reply, redirect, router, type Site } from '../server/site.js';
import { count, dateTime, shorten } from '../view/format.js';
import { type Content, type Html, html, outsideLink, withQuery } from '../view/html.js';
import { card, facts, heading, type Page, pageReply } from '../view/layout.js';
import { figures, table } from '../view/table.js';
import { gauge, postButton, stateBadge } from '../view/widgets.js';
import { appDuration, capacityOf, masterJson, masterMetrics, utilizationJson } from './master-json.js';
import type { MasterPagesOptions } from './snapshots.js';
import { type AppSummary, driverLogPageUrl, logPageUrl, type MasterSnapshot } from './snapshots.js';
import { driverTable, executorTable, hasEnded, logLinks, megabytes, runningFirst } from './tables.js';

type KillButton = (kind: 'app' | 'driver', target: { id: string; state: string }) => Content;

export function masterSite({ settings, snapshot, killApp, killDriver }: MasterPagesOptions): Site {
  const mayKill = settings.get('spark.ui.killEnabled');
  const killButton: KillButton = (kind, target) =>
    mayKill &&
    !hasEnded(target) &&
    postButton(withQuery(`/${kind}/kill/`, { id: target.id }), 'Kill', { confirm: `Kill ${target.id}?` });
  const show = (state: MasterSnapshot, page: Page): Reply =>
    pageReply({ name: 'Master', note: state.url, home: '/' }, { ...page, live: true });
  const kill = (query: URLSearchParams, known: readonly { id: string }[], act: (id: string) => void): Reply => {
    if (!mayKill) throw new Refusal(403, 'spark.ui.killEnabled is false.');
    act((known.find(({ id }) => id === query.get('id')) ?? notFound(`${query.get('id')}`)).id);
    return redirect('/');
  };
  return router({
    'GET /': ({ query }) => {
      const state = snapshot();
      return show(state, clusterPage(state, query, killButton));
    },
    'GET /app': ({ query }) => {
      const state = snapshot();
      const app = state.apps.find(({ id }) => id === query.get('appId')) ?? notFound(`app ${query.get('appId')}`);
      return show(state, appPage(state, app, query, killButton));
    },
    'POST /app/kill': ({ query }) => kill(query, snapshot().apps, killApp),
    'POST /driver/kill': ({ query }) => kill(query, snapshot().drivers, killDriver),
    'GET /json': () => jsonReply(masterJson(snapshot())),
    'GET /json/clusterutilization': () => jsonReply(utilizationJson(snapshot())),
    'GET /json/:field': (_, field) => {
      const json = masterJson(snapshot());
      return Object.hasOwn(json, field) ? jsonReply({ [field]: json[field] }) : notFound(`field ${field}`);
    },
    'GET /metrics/prometheus': () => metricsReply(masterMetrics(snapshot())),
    'GET /metrics/master/prometheus': () => metricsReply(masterMetrics(snapshot())),
  });
}

function workerUrl(state: MasterSnapshot, workerId: string | undefined): string {
  return state.workers.find(({ id }) => id === workerId)?.webUiUrl ?? '';
}

function jobsLink(app: AppSummary): Content {
  return !hasEnded(app) && app.webUiUrl && outsideLink(app.webUiUrl, 'Jobs');
}

function clusterPage(state: MasterSnapshot, query: URLSearchParams, killButton: KillButton): Page {
  const capacity = capacityOf(state);
  const running = state.apps.filter((app) => !hasEnded(app)).length;
  const drivers = driverTable(state.drivers, query, (driver) => {
    const worker = workerUrl(state, driver.workerId);
    const logs = worker && logLinks((type) => outsideLink(driverLogPageUrl(worker, driver.id, type), type));
    return html`<div class="actions">${logs}${killButton('driver', driver)}</div>`;
  });
  const body = html`${heading(html`Cluster ${stateBadge(state.status)}`, { note: html`Submit to it with <code>--master ${state.url}</code>` })}
${facts([
  [
    'Workers',
    count(capacity.workers),
    capacity.workers < state.workers.length && `${state.workers.length - capacity.workers} more not alive`,
  ],
  ['Cores in use', gauge(capacity.coresUsed, capacity.cores)],
  ['Memory in use', gauge(capacity.memoryUsedMb, capacity.memoryMb, megabytes)],
  ['Apps running', count(running), `${count(state.apps.length - running)} ended`],
])}
${card('Workers', workerTable(state, query))}${card('Apps', appTable(state, query, killButton))}${card('Drivers', drivers)}`;
  return { title: 'Cluster', body };
}

function workerTable({ workers, url }: MasterSnapshot, query: URLSearchParams): Html {
  return table(
    workers,
    [
      { title: 'Worker', kind: 'wide', key: ({ id }) => id, cell: ({ id, webUiUrl }) => outsideLink(webUiUrl, id) },
      { title: 'Address', key: ({ host }) => host, cell: ({ host, port }) => `${host}:${port}` },
      { title: 'State', key: ({ state }) => state, cell: ({ state }) => stateBadge(state) },
      { title: 'Cores', key: ({ coresUsed }) => coresUsed, cell: ({ coresUsed, cores }) => gauge(coresUsed, cores) },
      {
        title: 'Memory',
        key: ({ memoryUsedMb }) => memoryUsedMb,
        cell: ({ memoryUsedMb, memoryMb }) => gauge(memoryUsedMb, memoryMb, megabytes),
      },
      figures(
        'Last heard',
        ({ lastHeartbeatTime }) => Math.max(1, Date.now() - lastHeartbeatTime),
        (ms) => `${formatDuration(ms)} ago`,
      ),
    ],
    { name: 'workers', query, empty: `No worker has joined. Start one with: start-worker.sh ${url}` },
  );
}

function appTable({ apps }: MasterSnapshot, query: URLSearchParams, killButton: KillButton): Html {
  return table(
    runningFirst(apps),
    [
      {
        title: 'App',
        kind: 'wide',
        key: ({ name }) => name,
        cell: ({ id, name }) =>
          html`<a href="${withQuery('/app/', { appId: id })}">${shorten(name, 200)}</a><p class="note">${id}</p>`,
      },
      { title: 'State', key: ({ state }) => state, cell: ({ state }) => stateBadge(state) },
      { title: 'User', key: ({ user }) => user, cell: ({ user }) => user },
      { title: 'Submitted', key: ({ startTime }) => startTime, cell: ({ startTime }) => dateTime(startTime) },
      figures('Duration', appDuration, formatDuration),
      figures('Cores', ({ cores }) => cores),
      figures('Executor memory', ({ memoryPerExecutorMb }) => memoryPerExecutorMb, megabytes),
      { title: '', cell: (app) => html`<div class="actions">${jobsLink(app)}${killButton('app', app)}</div>` },
    ],
    { name: 'apps', query, empty: 'No app has run here yet.' },
  );
}

function appPage(state: MasterSnapshot, app: AppSummary, query: URLSearchParams, killButton: KillButton): Page {
  const executors = executorTable(app.executors, query, ({ workerId, executorId }) => {
    const worker = workerUrl(state, workerId);
    return worker && logLinks((type) => outsideLink(logPageUrl(worker, app.id, executorId, type), type));
  });
  const note = `${app.id} · submitted ${dateTime(app.startTime)} by ${app.user}`;
  const body = html`${heading(html`${app.name} ${stateBadge(app.state)}`, { note, aside: [jobsLink(app), killButton('app', app)] })}
${facts([
  ['Duration', formatDuration(appDuration(app))],
  ['Cores', count(app.cores)],
  ['Executor memory', megabytes(app.memoryPerExecutorMb)],
])}
${card('Executors', executors)}`;
  return { title: app.name, body };
}
