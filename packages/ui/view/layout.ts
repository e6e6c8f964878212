import type { Reply } from '../server/site.js';
import { type Content, type Html, html } from './html.js';

export const STYLE_SHEETS = ['frame.css', 'parts.css', 'pictures.css'];

export interface Frame {
  /** What the site shows, such as the app's name. */
  name: string;
  home: string;
  /** Small print beside the name. */
  note?: string;
  tabs?: readonly { label: string; href: string; current: boolean }[];
}

export interface Page {
  title: string;
  body: Content;
  /** The browser keeps it up to date. */
  live?: boolean;
  status?: number;
}

export function pageReply(frame: Frame, { title, body, live = false, status = 200 }: Page): Reply {
  const tabs = frame.tabs?.map(
    ({ label, href, current }) => html`<a href="${href}" aria-current="${current ? 'page' : 'false'}">${label}</a>`,
  );
  const page = html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${title}${frame.name && ` · ${frame.name}`}</title>
<link rel="icon" href="/static/icon.svg">
${STYLE_SHEETS.map((name) => html`<link rel="stylesheet" href="/static/${name}">`)}
<script type="module" src="/static/live.js"></script>
</head>
<body>
<header><div class="bar">
<a class="brand" href="${frame.home}"><img src="/static/icon.svg" alt="" width="22" height="22">Sparklet</a>
<nav>${tabs}</nav>
<span class="site"><b>${frame.name}</b><span>${frame.note}</span></span>
${live && html`<span id="pulse" role="status">Live</span>`}
</div></header>
<main data-live="${String(live)}">${body}</main>
</body>
</html>
`;
  return { status, headers: { 'content-type': 'text/html; charset=utf-8' }, body: page.text };
}

export function heading(title: Content, { note, aside }: { note?: Content; aside?: Content } = {}): Html {
  return html`<div class="heading"><div><h1>${title}</h1>${note && html`<p>${note}</p>`}</div><div class="actions">${aside}</div></div>`;
}

export function card(title: string, body: Content, aside?: Content): Html {
  return html`<section class="card"><div class="title"><h2>${title}</h2><div>${aside}</div></div>${body}</section>`;
}

export type Fact = readonly [label: string, value: Content, note?: Content];

export function facts(list: readonly (Fact | false)[]): Html {
  const tiles = list.map(
    (fact) =>
      fact && html`<div><dt>${fact[0]}</dt><dd>${fact[1]}${fact[2] && html` <small>${fact[2]}</small>`}</dd></div>`,
  );
  return html`<dl class="facts">${tiles}</dl>`;
}

export function emptyNote(text: Content): Html {
  return html`<p class="empty">${text}</p>`;
}
