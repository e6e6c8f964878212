import { existsSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { entryPath } from '../../core/home.js';
import type { LibraryEvents } from '../../core/library/events.js';
import type { Page } from '../view/layout.js';
import type { App } from './app.js';

export interface TabRequest {
  app: App;
  query: URLSearchParams;
  /** The latest of that name, oldest first. A log's may come from an earlier release. */
  events<Name extends keyof LibraryEvents>(name: Name): { time: number; data: LibraryEvents[Name] }[];
}

/** What a library's `entries/NAME-ui.ts` exports as `tab`. It is served at `/NAME/`, for running and past apps alike. */
export interface Tab {
  label: string;
  page(request: TabRequest): Page;
}

/** By library. A tab appears, and its code loads, only once its library has posted an event. */
export async function libraryTabs({ store }: App): Promise<Map<string, Tab>> {
  const tabs = new Map<string, Tab>();
  for (const name of store.libraryEvents.libraries) {
    const file = entryPath(`${name}-ui`);
    if (existsSync(file)) tabs.set(name, (await import(pathToFileURL(file).href)).tab);
  }
  return tabs;
}

export function tabPage(tab: Tab, app: App, query: URLSearchParams): Page {
  return tab.page({ app, query, events: (name) => app.store.libraryEvents.latest(name) as never });
}
