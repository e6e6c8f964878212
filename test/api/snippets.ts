// Turns the code in docs and doc comments into apps that check themselves.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { TestContext } from 'node:test';
import { fileURLToPath } from 'node:url';
import { tempFolder } from './suite/tools.js';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** `code` with every `// =>` turned into a check. Its last line of output says how many were made. */
export function withChecks(code: string): { source: string; checks: number } {
  const source = `import assert from 'node:assert/strict';
    let checked = 0;
    const check = (actual: unknown, expected: unknown) => { checked++; assert.deepEqual(actual, expected); };
    ${code.replace(/^(.+); \/\/ => (.+)$/gm, 'check($1, $2);')}
    console.log('checked', checked);`;
  return { source, checks: code.split('// => ').length - 1 };
}

/** An app in a project of its own, which has Sparklet installed. */
export function appOf(t: TestContext, source: string) {
  const cwd = tempFolder(t);
  writeFileSync(join(cwd, 'app.mts'), source);
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(root, join(cwd, 'node_modules/sparklet'));
  symlinkSync(join(root, 'node_modules/@types'), join(cwd, 'node_modules/@types'));
  const run = (command: string, args: string): string => {
    const { status, stdout, stderr } = spawnSync(join(root, command), args.split(' '), { cwd, encoding: 'utf8' });
    assert.equal(status, 0, stdout + stderr);
    return stdout;
  };
  return {
    folder: cwd,
    typeCheck: () =>
      run('node_modules/.bin/tsc', '--noEmit --strict --skipLibCheck --module nodenext --types node app.mts'),
    submit: () => run('bin/spark-submit', '--master local[2] app.mts'),
  };
}
