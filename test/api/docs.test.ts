import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { appOf, root, withChecks } from './snippets.js';

for (const name of ['programming-guide', 'coming-from-spark', 'sql']) {
  test(`the snippets of ${name}.md compile, and give the values shown`, (t) => {
    const page = readFileSync(join(root, 'docs', `${name}.md`), 'utf8');
    const [setUp, ...snippets] = Array.from(page.matchAll(/^```ts\n(.*?)^```/gms), (match) => match[1]);
    const { source, checks } = withChecks(setUp + snippets.map((snippet) => `{\n${snippet}}\n`).join(''));
    const app = appOf(t, source);
    app.typeCheck();
    assert.ok(checks > 0);
    assert.ok(app.submit().endsWith(`checked ${checks}\n`));
  });
}
