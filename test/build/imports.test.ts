import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { fileURLToPath } from 'node:url';

const script = fileURLToPath(new URL('../../scripts/check-imports.mjs', import.meta.url));

test('the check of imports refuses each wrong direction, and circles of types and of lazy imports', (t) => {
  const root = mkdtempSync(join(tmpdir(), 'imports-'));
  t.after(() => rmSync(root, { recursive: true }));
  const sources = {
    'core/a.ts': "import type { B } from './b.js';",
    'core/b.ts': "const a = await import('./a.js');",
    'driver/ops/right.ts': "import { plan } from '../plan/plan.js';",
    'driver/scheduler/upward.ts': "import type { Kind } from '../kinds/union.js';",
    'driver/stray/file.ts': '',
    'io/library.ts': "export * from '../sql/session.js';",
    'sql/session.ts': "import { RDD } from '../driver/rdd/rdd.js';",
  };
  for (const [file, source] of Object.entries(sources)) {
    mkdirSync(dirname(join(root, file)), { recursive: true });
    writeFileSync(join(root, file), source);
  }
  const { status, stderr } = spawnSync(process.execPath, [script, root], { encoding: 'utf8' });
  assert.equal(status, 1);
  assert.deepEqual(stderr.trim().split('\n').sort(), [
    'These files import each other in a circle: core/a.ts → core/b.ts → core/a.ts',
    'driver/scheduler/upward.ts: driver/scheduler may not import driver/kinds, which lies above it',
    'driver/stray/file.ts: driver/stray is in no layer',
    'io/library.ts: io may not import sql',
  ]);
});
