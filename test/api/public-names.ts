// The public names of an entry point with their doc comments, read from the source, and an app that runs their examples.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { TestContext } from 'node:test';
import { parseSync } from 'rolldown/utils';
import { appOf, root, withChecks } from './snippets.js';

const ENTRIES = {
  sparklet: 'driver/entries/index.ts',
  'sparklet/jdbc': 'connectors/entries/jdbc.ts',
  'sparklet/hbase': 'connectors/entries/hbase.ts',
  'sparklet/cassandra': 'connectors/entries/cassandra.ts',
};
type Entry = keyof typeof ENTRIES;

/** Not exported, but `sc.statusTracker` hands it out. */
const TRACKER = { name: 'SparkStatusTracker', file: join(root, 'packages/driver/context/status-tracker.ts') };

export interface PublicName {
  /** `RDD` or `RDD.map`. */
  name: string;
  file: string;
  /** Where its declaration starts. */
  start: number;
  example?: string;
  /** The members that it overrides or implements, whose example an editor shows if it has none. */
  inherits: string[];
}

const parse = (file: string) => parseSync(file, readFileSync(file, 'utf8'));

function exportsOf(entry: Entry): { name: string; file: string; isType: boolean }[] {
  const file = join(root, 'packages', ENTRIES[entry]);
  return parse(file).program.body.flatMap((statement) => {
    if (statement.type === 'ImportDeclaration') return [];
    assert.ok(statement.source && statement.specifiers, `${file} may only export names from other files`);
    return statement.specifiers.map(({ local, exportKind }) => ({
      name: local.name,
      file: join(dirname(file), statement.source.value.replace(/\.js$/, '.ts')),
      isType: [statement.exportKind, exportKind].includes('type'),
    }));
  });
}

/** A method or a getter that apps can call. */
function isPublicCall({ type, kind, key, computed, accessibility, method }): boolean {
  const isCall = method || /Method|AbstractProperty/.test(type);
  const isHidden = computed || key?.type !== 'Identifier' || ['private', 'protected'].includes(accessibility);
  return isCall && !isHidden && kind !== 'constructor' && kind !== 'set';
}

function namesIn(file: string, name: string): PublicName[] {
  const { program, comments } = parse(file);
  const source = readFileSync(file, 'utf8');
  const docOf = ({ start }) =>
    comments.find(({ end }) => end <= start && !source.slice(end, start).trim())?.value ?? '';
  const describe = (node, name: string, inherits: string[] = []): PublicName => {
    const example = /@example\n(.*)/s.exec(docOf(node))?.[1].replace(/^ *\* ?/gm, '');
    return { name, file, start: node.start, example: example?.trim(), inherits };
  };

  const declared = (statement) => statement.declaration?.declarations?.[0] ?? statement.declaration;
  const statement = program.body.find((each) => declared(each)?.id?.name === name);
  assert.ok(statement, `${file} does not declare ${name}`);
  const { body, init, superClass, implements: interfaces = [] } = declared(statement);
  const bases = [superClass, ...interfaces.map((each) => each.expression)].flatMap((base) => base?.name ?? []);
  const members = (init?.properties ?? body?.body ?? []).filter(isPublicCall);
  const own = members.flatMap((member, i) => {
    const { key } = member;
    // An overload without a comment shows the first one's.
    if (docOf(member).includes('@internal') || (members[i - 1]?.key.name === key.name && !docOf(member))) return [];
    return describe(
      member,
      `${name}.${key.name}`,
      bases.map((base) => `${base}.${key.name}`),
    );
  });
  return [describe(statement, name), ...own];
}

/** The entry's exports, and the methods and getters of its classes, interfaces and objects. */
export function publicNames(entry: Entry): PublicName[] {
  const owners = [...exportsOf(entry), ...(entry === 'sparklet' ? [TRACKER] : [])];
  return owners.flatMap(({ file, name }) => namesIn(file, name));
}

/**
 * An app of the entry's examples. Each sees the exports, `sc`, `fs` and `constants`, and starts in a new folder with a
 * copy of the files in the app's `given` folder.
 */
export function examplesApp(t: TestContext, entry: Entry, constants: object = {}) {
  const imports = [...new Set<Entry>(['sparklet', entry])].map((from) => {
    const names = exportsOf(from).map(({ name, isType }) => (isType ? `type ${name}` : name));
    return `import { ${names.join(', ')} } from '${from}';`;
  });
  const calls = publicNames(entry).flatMap(({ name, example }) => {
    if (!example) return [];
    const ownContext = example.includes('new SparkContext');
    const lasting = /SparkListener|setLogLevel|ThreadStart|add(File|Jar|Archive)/.test(example);
    return `await example('${name}', ${ownContext}, ${lasting}, async (sc) => {{\n${example}\n}});`;
  });
  const { source, checks } = withChecks(`${imports.join('\n')}
    import fs from 'node:fs';
    const { ${Object.keys(constants)} } = ${JSON.stringify(constants)};
    const home = process.cwd();
    async function example(name: string, ownContext: boolean, lasting: boolean, run: (sc: SparkContext) => unknown) {
      process.chdir(fs.mkdtempSync(home + '/example-'));
      if (fs.existsSync(home + '/given')) fs.cpSync(home + '/given', '.', { recursive: true });
      const sc = SparkContext.getOrCreate();
      if (ownContext) await sc.stop();
      try {
        // The scope keeps its local properties to itself.
        await (ownContext ? run(sc) : sc.withSignal(new AbortController().signal, () => run(sc)));
      } catch (error) {
        console.error('The example of', name, 'failed:', error);
        process.exitCode = 1;
      }
      if (lasting) await sc.stop();
    }
    ${calls.join('\n')}`);
  const app = appOf(t, source);
  return { ...app, run: () => assert.ok(app.submit().endsWith(`checked ${checks}\n`)) };
}
