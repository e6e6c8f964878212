import assert from 'node:assert/strict';
import { once } from 'node:events';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { CallCredentials, Server, ServerCredentials } from '@grpc/grpc-js';
import { http2ServersOf, listenNow, loadedBuiltins, socketCredentials } from '../../packages/core/private-apis.js';
import { node, project, root, submit } from '../closures/project.js';

const AVOID = { SPARKLET_AVOID_PRIVATE_APIS: 'true', NODE_NO_WARNINGS: '1' };

test('the private APIs are still there, so no fallback is taken unnoticed', () => {
  const server = createServer();
  assert.equal(listenNow(server, '127.0.0.1', 0), server.address().port);
  server.close();

  assert.ok(loadedBuiltins().includes('node:net') && !loadedBuiltins().includes('node:inspector/promises'));

  const grpcServer = new Server();
  grpcServer.createConnectionInjector(ServerCredentials.createInsecure());
  assert.equal(http2ServersOf(grpcServer).length, 1);
  grpcServer.forceShutdown();
});

test('a CommonJS app runs on a cluster by the fallbacks, with its pages past a busy port', async () => {
  const busy = createServer().listen(0, '127.0.0.1').unref();
  await once(busy, 'listening');
  const folder = project({
    'app.cts': `import { basename } from 'node:path';
      import { SparkContext } from 'sparklet';
      import { base } from './lib';
      async function main() {
        const sc = new SparkContext();
        const url = sc.uiWebUrl;
        const late = async (n: number) => (await import('node:util')).format('%s %d', basename('a/b'), n + base);
        console.log(await sc.parallelize([1]).mapAsync(late).first());
        console.log((await fetch(url + '/api/v1/version')).status, new URL(url).port > ${busy.address().port});
        await sc.stop();
      }
      if (require.main === module) main();`,
    'lib/index.ts': 'export const base: number = 100;',
  });
  const flags = ['--master', 'local-cluster[1,1,512]', '--conf', `spark.ui.port=${busy.address().port}`];
  const result = await submit(folder, [...flags, 'app.cts'], AVOID);
  busy.close();
  assert.deepEqual(result, { code: 0, stdout: 'b 101\n200 true\n', stderr: '' });
});

test('garbage is collected without the flag', async () => {
  const code = `import { collectGarbage } from '${pathToFileURL(join(root, 'packages/core/garbage.ts'))}';
    const old = new WeakRef({});
    await new Promise(setImmediate);
    collectGarbage();
    setTimeout(() => console.log(old.deref()), 100);`;
  const { stdout } = await node(['--import', 'tsx', '--input-type=module', '--eval', code], root, AVOID);
  assert.equal(stdout, 'undefined\n');
});

test('a gRPC that would not hand over its sockets is refused', () => {
  const grpc = { CallCredentials, ChannelCredentials: { createInsecure: () => ({}) } };
  assert.throws(() => socketCredentials(grpc, {}), { code: 'VERSION_MISMATCH', message: /grpc-js/ });
});

test('the check finds a private API outside the fence', async () => {
  const folder = project({
    'core/private-apis.ts': 'server._listen2();',
    'ui/a.ts': "// server._listen2()\nconst name = '_SUCCESS';\nserver._listen2();",
    'ui/b.ts': '(server as unknown as { handle: Handle }).handle;\nprocess.binding(name);',
  });
  const { code, stderr } = await node([join(root, 'scripts/check-private-apis.mjs'), folder]);
  assert.deepEqual([code, stderr.match(/^\S+(?=: )/gm).sort()], [1, ['ui/a.ts:3', 'ui/b.ts:1', 'ui/b.ts:2']]);
});
