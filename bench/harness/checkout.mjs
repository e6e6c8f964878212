import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { cacheFolder } from '../../test/support/spark.mjs';

export const root = fileURLToPath(new URL('../..', import.meta.url));

/** The folder of a built Sparklet. A git revision is installed and built once, and kept in the cache folder. */
export function builtCheckout(folderOrRevision) {
  const folder = resolve(process.env.INIT_CWD ?? '.', folderOrRevision);
  if (existsSync(join(folder, 'dist', 'cli.js'))) return realpathSync(folder);
  if (existsSync(join(folder, 'package.json'))) throw new Error(`${folder} is not built. Run \`npm ci\` in it.`);

  const git = (...args) => execFileSync('git', args, { cwd: root, maxBuffer: 2 ** 30, stdio: 'pipe' });
  let commit;
  try {
    commit = `${git('rev-parse', '--verify', '--end-of-options', `${folderOrRevision}^{commit}`)}`.trim();
  } catch {
    throw new Error(`${folderOrRevision} is neither a checkout of Sparklet nor a git revision.`);
  }
  const home = join(cacheFolder, 'revisions', commit);
  if (!existsSync(join(home, 'built'))) {
    rmSync(home, { recursive: true, force: true });
    mkdirSync(home, { recursive: true });
    execFileSync('tar', ['-x'], { cwd: home, input: git('archive', commit) });
    execFileSync('npm', ['ci', '--no-audit', '--no-fund'], { cwd: home, stdio: ['ignore', 2, 2] });
    writeFileSync(join(home, 'built'), '');
  }
  return home;
}
