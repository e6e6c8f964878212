import { formatBytes } from '../../core/units.js';
import type { PlanNode } from '../lineage/node.js';
import type { RDDStorageInfo } from '../plan/persisted.js';

/** Past this, a node that was already shown is not opened again: a run of self-joins doubles at each step. */
const MAX_REPEATING_LINES = 10_000;

interface Entry {
  node: PlanNode;
  prefix: string;
  link: 'root' | 'narrow' | 'shuffle' | 'lastShuffle';
}

export function describeNode(node: Pick<PlanNode, 'name' | 'className' | 'id' | 'callSite'>): string {
  return `${node.name ? `${node.name} ` : ''}${node.className}[${node.id}] at ${node.callSite.short}`;
}

/** The lineage, laid out as Spark does it: a bar for each stage, and a deeper indent behind each shuffle. */
export function debugString(root: PlanNode, level: string, storage: readonly RDDStorageInfo[]): string {
  const lines: string[] = [];
  const shown = new Set<PlanNode>();
  const stack: Entry[] = [{ node: root, prefix: '', link: 'root' }];
  for (let entry = stack.pop(); entry; entry = stack.pop()) {
    const { node, link } = entry;
    const [head, prefix] = prefixes(entry);
    lines.push(`${head}${describeNode(node)} [${level}]`);
    const cached = storage.find((info) => info.id === node.id);
    if (cached) {
      const sizes = `MemorySize: ${formatBytes(cached.memSize)}; DiskSize: ${formatBytes(cached.diskSize)}`;
      lines.push(`${prefix}${link === 'root' ? ' ' : ''}    CachedPartitions: ${cached.numCachedPartitions}; ${sizes}`);
    }
    if (shown.has(node) && lines.length > MAX_REPEATING_LINES) continue;
    shown.add(node);
    for (const [index, { kind, parent }] of node.dependencies.toReversed().entries()) {
      stack.push({ node: parent, prefix, link: kind === 'shuffle' && index === 0 ? 'lastShuffle' : kind });
    }
  }
  return lines.join('\n');
}

/** What goes before the node's own line, and before the lines below it. */
function prefixes({ node, prefix, link }: Entry): [string, string] {
  if (link === 'narrow') return [prefix, prefix];
  const count = `(${node.numPartitions})`;
  const offset = Math.floor((count.length - 1) / 2);
  const bar = `${' '.repeat(offset)}|${' '.repeat(count.length - offset)}`;
  if (link === 'root') return [`${count} `, bar];
  const outer = prefix.slice(0, prefix.lastIndexOf('|'));
  return [`${outer}+-${count} `, `${outer}${link === 'lastShuffle' ? '  ' : '| '}${bar}`];
}
