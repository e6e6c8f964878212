import type { Tab } from '../../ui/app/library-tabs.js';
import { html } from '../../ui/view/html.js';
import { heading } from '../../ui/view/layout.js';
import { figures, table } from '../../ui/view/table.js';

export const tab: Tab = {
  label: 'Tiny',
  page({ events, query }) {
    const counts = table(
      events('tiny.counted'),
      [{ title: 'Label', cell: ({ data }) => data.label }, figures('Records', ({ data }) => data.records)],
      { name: 'counts', query, empty: 'None.' },
    );
    return { title: 'Tiny', body: html`${heading('Counts')}${counts}` };
  },
};
