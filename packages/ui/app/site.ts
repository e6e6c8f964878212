import { restApi } from '../rest/api.js';
import { driverMetrics, executorMetrics, metricsReply } from '../rest/prometheus.js';
import { notFound, Refusal, type Reply, type Request, redirect, router, type Site } from '../server/site.js';
import { html } from '../view/html.js';
import { type Page, pageReply } from '../view/layout.js';
import { type App, attemptOf, jobOf, jobUrl, type LiveApp, stageUrl } from './app.js';
import { environmentPage } from './environment-page.js';
import { executorsPage, logPage, stacksPage } from './executor-pages.js';
import { Profiles } from './flame-page.js';
import { jobPage, jobsPage } from './job-pages.js';
import { libraryTabs, tabPage } from './library-tabs.js';
import { stagesPage } from './stage-list.js';
import { stagePage } from './stage-page.js';
import { rddPage, storagePage } from './storage-pages.js';

const TABS = ['Jobs', 'Stages', 'Storage', 'Executors', 'Environment'].map((label) => ({
  label,
  path: label.toLowerCase(),
}));

/** One app's pages, at Spark's addresses. */
export function appPages(app: App): Site {
  const profiles = new Profiles(app);
  const show =
    (tab: string, render: (app: App, query: URLSearchParams) => Page | Promise<Page>) =>
    async ({ query }: Request): Promise<Reply> => {
      const page = await render(app, query);
      const added = [...(await libraryTabs(app))].map(([path, { label }]) => ({ path, label }));
      const tabs = [...TABS, ...added].map(({ path, label }) => ({
        label,
        href: `${app.base}/${path}/`,
        current: label === tab,
      }));
      const { name, id } = app.store.app;
      const body = html`${app.notice && html`<p class="callout warn notice">${app.notice}</p>`}${page.body}`;
      return pageReply(
        { name, note: id, home: '/', tabs },
        { ...page, body, live: app.live !== undefined && page.live !== false },
      );
    };
  const kill: NonNullable<LiveApp['kill']> = (target) => {
    if (!app.live?.kill)
      throw new Refusal(403, 'Nothing can be killed here: the app has ended, or spark.ui.killEnabled is false.');
    app.live.kill(target);
  };
  const own = router({
    'GET /': () => redirect(`${app.base}/jobs/`),
    'GET /jobs': show('Jobs', jobsPage),
    'GET /jobs/job': show('Jobs', jobPage),
    'POST /jobs/job/kill': ({ query }) => {
      const { jobId } = jobOf(app, query.get('id'));
      kill({ kind: 'job', jobId });
      return redirect(jobUrl(app, jobId));
    },
    'GET /stages': show('Stages', stagesPage),
    'GET /stages/stage': show('Stages', stagePage),
    'POST /stages/stage/kill': ({ query }) => {
      const stage = attemptOf(app, query.get('id'), null);
      kill({ kind: 'stage', stageId: stage.info.stageId });
      return redirect(stageUrl(app, stage));
    },
    'GET /storage': show('Storage', storagePage),
    'GET /storage/rdd': show('Storage', rddPage),
    'GET /executors': show('Executors', executorsPage),
    'GET /executors/log': show('Executors', logPage),
    'GET /executors/threadDump': show('Executors', stacksPage),
    'POST /executors/profile': ({ query }) => profiles.record(query),
    'GET /executors/flameGraph': show('Executors', (_, query) => profiles.page(query)),
    'GET /environment': show('Environment', environmentPage),
  });
  return async (request) => {
    const tab = (await libraryTabs(app)).get(request.path[0]);
    if (!tab) return own(request);
    return router({ 'GET /:library': show(tab.label, (_, query) => tabPage(tab, app, query)) })(request);
  };
}

/** All that a running app serves. */
export function liveSite(app: App): Site {
  const { store } = app;
  const pages = appPages(app);
  return router({
    '/api/v1/*': (request) =>
      restApi({
        version: store.app.version,
        list: () => [{ ...store.app, lastUpdated: app.now() }],
        open: (appId) => (appId === store.app.id ? app : notFound(`app ${appId}`)),
      })(request),
    'GET /metrics/prometheus': () => metricsReply({ ...driverMetrics(store), ...executorMetrics(store) }),
    'GET /metrics/executors/prometheus': () => metricsReply(executorMetrics(store)),
    '/*': pages,
  });
}
