// Holds the direction of imports: between the packages, between the driver's layers, and against circles anywhere.
// An import of types counts like any other, and so does `import()`.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import { fileURLToPath } from 'node:url';

const mayImport = {
  core: [],
  io: ['core'],
  executor: ['core', 'io'],
  ui: ['core', 'io'],
  yarn: ['core', 'io'],
  master: ['core', 'ui'],
  worker: ['core', 'ui'],
  driver: ['core', 'io', 'executor', 'ui', 'yarn'],
  connectors: ['driver'],
  cli: ['core', 'io', 'executor', 'ui', 'yarn', 'master', 'worker', 'driver'],
};
/** Any other package is a library. */
const librariesMayImport = ['core', 'io', 'executor', 'ui', 'driver'];
const publicApi = join('driver', 'entries', 'index.ts');

/** A job goes down this list. Each layer imports only from itself and from those after it. */
const driverLayers = [
  ...['entries', 'context', 'conf', 'rdd', 'files', 'ops', 'kinds'], // describe
  ...['plan', 'shared', 'monitor', 'engine.ts'], // plan
  'scheduler', // schedule
  ...['backend', 'cluster'], // run
  ...['lineage', 'error-codes.ts'], // what all of them speak of
];

function importsOf(root, file) {
  const source = readFileSync(join(root, file), 'utf8');
  const specifiers = [...source.matchAll(/(?:from|import)\s*\(?\s*'(\.[^']*)'/g)].map(([, specifier]) => specifier);
  return [...new Set(specifiers)].map((specifier) => join(dirname(file), specifier).replace(/\.js$/, '.ts'));
}

function wrongDirection(file, target) {
  const [from, fromLayer] = file.split(sep);
  const [to, toLayer] = target.split(sep);
  if (from === 'driver' && to === 'driver') {
    const isUpward = driverLayers.indexOf(toLayer) < driverLayers.indexOf(fromLayer);
    return isUpward ? `driver/${fromLayer} may not import driver/${toLayer}, which lies above it` : undefined;
  }
  if (to === from) return undefined;
  if (!(mayImport[from] ?? librariesMayImport).includes(to)) return `${from} may not import ${to}`;
  return from === 'connectors' && target !== publicApi ? 'connectors use the public API only' : undefined;
}

/** One circle for each import that closes one. */
function circlesIn(graph) {
  const circles = [];
  const finished = new Set();
  const visit = (file, path) => {
    if (path.includes(file)) circles.push([...path.slice(path.indexOf(file)), file]);
    else if (!finished.has(file)) {
      for (const target of graph.get(file) ?? []) visit(target, [...path, file]);
      finished.add(file);
    }
  };
  for (const file of graph.keys()) visit(file, []);
  return circles;
}

const root = process.argv[2] ?? fileURLToPath(new URL('../packages', import.meta.url));
const files = readdirSync(root, { recursive: true }).filter((name) => name.endsWith('.ts'));
const graph = new Map(files.map((file) => [file, importsOf(root, file)]));
const faults = [];
for (const [file, targets] of graph) {
  const [name, layer] = file.split(sep);
  if (name === 'driver' && !driverLayers.includes(layer)) faults.push(`${file}: driver/${layer} is in no layer`);
  for (const fault of targets.map((target) => wrongDirection(file, target)))
    if (fault) faults.push(`${file}: ${fault}`);
}
for (const circle of circlesIn(graph)) faults.push(`These files import each other in a circle: ${circle.join(' → ')}`);
for (const fault of faults) console.error(fault);
process.exit(faults.length === 0 ? 0 : 1);
