// Writes a program as the files that a user would. Each piece of state holds one number, in its own way.
import type { Access, Program, Step } from './generate.js';
import { MODULUS } from './model.js';

interface State {
  declare: string;
  read: string;
  add(amount: string): string;
}

function stateOf(kind: Program['states'][number], name: string): State {
  const methods = { read: `${name}.get()`, add: (n: string) => `${name}.add(${n})` };
  switch (kind) {
    case 'variable':
      return { declare: `let ${name} = 0;`, read: name, add: (n) => `${name} += ${n}` };
    case 'set':
      return { declare: `const ${name} = new Set();`, read: `${name}.size`, add: (n) => `grow(${name}, ${n})` };
    case 'field':
      return {
        declare: `const ${name} = { a: [{ n: 0 }] };`,
        read: `${name}.a[0].n`,
        add: (n) => `${name}.a[0].n += ${n}`,
      };
    case 'static':
      return { declare: `class ${name} { static n = 0; }`, read: `${name}.n`, add: (n) => `${name}.n += ${n}` };
    case 'staticPrivate':
      return {
        declare: `class ${name} { static #n = 0; static get() { return ${name}.#n; } static add(n) { ${name}.#n += n; } }`,
        ...methods,
      };
    case 'private':
      return { declare: `const ${name} = new Private();`, ...methods };
    case 'weak':
      return { declare: `const ${name} = new Weak();`, ...methods };
    case 'closure':
      return { declare: `const ${name} = counter();`, ...methods };
  }
}

const TOOLS = `
const grow = (set, n) => { for (let i = 0; i < n; i++) set.add(set.size); };
class Private { #n = 0; get() { return this.#n; } add(n) { this.#n += n; } }
const hidden = new WeakMap();
class Weak { constructor() { hidden.set(this, 0); } get() { return hidden.get(this); } add(n) { hidden.set(this, hidden.get(this) + n); } }
function counter() { let n = 0; return { get: () => n, add: (more) => { n += more; } }; }
const plain = { YES: {}, NO: {} };
class instance { static YES = new instance(); static NO = new instance(); }
const symbol = { YES: Symbol(), NO: Symbol() };
class Halves extends Partitioner { numPartitions = 2; getPartition(id) { return id % 2; } }`;
const TOOL_NAMES = ['grow', 'plain', 'instance', 'symbol', 'Halves', 'holder', 'Service', 'Row'];

function declarations(states: State[], steps: Step[]): string {
  const accesses = steps.flatMap((step) => (step.kind === 'compute' ? step.accesses : []));
  const isUsed = (i: number, by: Access['route']) => accesses.some(({ state, route }) => state === i && route === by);
  const methods = (by: Access['route']) =>
    states
      .map(({ read, add }, i) => (isUsed(i, by) ? `read${i}() { return ${read}; } add${i}(n) { ${add('n')}; }` : ''))
      .join(' ');
  return `${TOOLS}
${states.map(({ declare }) => declare).join('\n')}
${states.map(({ read, add }, i) => `const read${i} = () => ${read}; function add${i}(n) { ${add('n')}; }`).join('\n')}
const holder = { ${states.map((_, i) => (isUsed(i, 'holder') ? `read${i}, add${i}, ` : '')).join('')} };
class Service { ${methods('class')} }
class Base { ${methods('record')} }
class Row extends Base {
  constructor(id, value, tag) { super(); this.id = id; this.value = value; this.tag = tag; }
  with(value, tag = this.tag) { return new this.constructor(this.id, value, tag); }
}`;
}

export function sourceOf({ place, states: kinds, steps }: Program): Record<string, string> {
  const states = kinds.map((kind, i) => stateOf(kind, `state${i}`));
  // A file cannot assign what it imports.
  const add = (i: number, n: string) =>
    place === 'import' && kinds[i] === 'variable' ? `add${i}(${n})` : states[i].add(n);
  const access = ({ state, route, writes }: Access): string => {
    const owner = { direct: '', helper: '', holder: 'holder.', class: 'new Service().', record: 'row.' }[route];
    const write = route === 'direct' ? add(state, 'value % 3 + 1') : `${owner}add${state}(value % 3 + 1)`;
    const read = route === 'direct' ? states[state].read : `${owner}read${state}()`;
    return `${writes ? `${write}; ` : ''}value = (value * 7 + ${read}) % ${MODULUS};`;
  };
  const operator = ({ form, accesses }: Step & { kind: 'compute' }): string => {
    const body = `let { value } = row; ${accesses.map(access).join(' ')}`;
    return {
      map: `map((row) => { ${body} return row.with(value); })`,
      flatMap: `flatMap(function* (row) { ${body} yield row.with(value); })`,
      generator: `mapPartitions(function* (rows) { for (const row of rows) { ${body} yield row.with(value); } })`,
      partition: `mapPartitions((rows) => Array.from(rows, (row) => { ${body} return row.with(value); }))`,
      async: `mapAsync(async (row) => { await new Promise(setImmediate); ${body} return row.with(value); })`,
    }[form];
  };
  // A record that is stored keeps data, and no object of the heap.
  const untagged = 'map((row) => row.with(row.value, null))';
  const statement = (step: Step): string => {
    if (step.kind === 'change') return `${add(step.state, String(step.amount))};`;
    if (step.kind === 'job') return `results.push(await rdd${step.from}.map((row) => row.value).collect());`;
    if (step.kind === 'source') {
      const rows = step.partitions.flat().map((value, i) => `new Row(${step.rdd * 100 + i}, ${value})`);
      return `const rdd${step.rdd} = sc.parallelize([${rows}], ${step.partitions.length});`;
    }
    const start = `const rdd${step.rdd} = rdd${step.from}`;
    switch (step.kind) {
      case 'compute':
        return `${start}.${operator(step)};`;
      case 'tag':
        return `${start}.map((row) => row.with(row.value, row.value % 4 ? ${step.sentinel}.YES : ${step.sentinel}.NO));`;
      case 'sift':
        return `${start}.filter((row) => row.tag === ${step.sentinel}.YES);`;
      case 'barrier':
        return `${start}.mapPartitions((rows) => [...rows]);`;
      case 'cache':
        return `${start}.${untagged}.persist(StorageLevel.${step.level}); cached.push(rdd${step.rdd});`;
      case 'shuffle':
        return `${start}.${untagged}.keyBy((row) => row.id).repartitionAndSortWithinPartitions(new Halves()).values();`;
      case 'union':
        return `${start}.union(rdd${step.other});`;
    }
  };
  const imports = "import { Partitioner, StorageLevel } from 'sparklet';";
  const names = [...TOOL_NAMES, ...states.flatMap((_, i) => [`state${i}`, `read${i}`, `add${i}`])].join(', ');
  const before = {
    module: declarations(states, steps),
    import: `import { ${names} } from './state.mjs';`,
    function: '',
  }[place];
  const main = `${imports}
${before}
export default async function (sc) {
${place === 'function' ? declarations(states, steps) : ''}
const [results, cached] = [[], []];
${steps.map(statement).join('\n')}
for (const rdd of cached) await rdd.unpersist();
return [...results, [${states.map(({ read }) => read)}]];
}
`;
  return {
    'main.mjs': main,
    ...(place === 'import' && { 'state.mjs': `${imports}${declarations(states, steps)}\nexport { ${names} };\n` }),
  };
}
