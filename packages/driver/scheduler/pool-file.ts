import { existsSync, readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { messageOf, SparkError } from '../../core/errors.js';
import { confFolder } from '../../core/places.js';
import type { PoolConfig } from './jobs.js';

const EXAMPLE =
  '<allocations><pool name="reports"><schedulingMode>FAIR</schedulingMode><weight>2</weight>' +
  '<minShare>1</minShare></pool></allocations>';

/** The pools of an allocation file in Spark's format: the one named, or else the conf folder's. */
export function readPools(named: string | undefined): PoolConfig[] {
  const path = named?.startsWith('file:') ? fileURLToPath(named) : (named ?? join(confFolder(), 'fairscheduler.xml'));
  if (named === undefined && !existsSync(path)) return [];
  try {
    return parsePools(readFileSync(path, 'utf8'));
  } catch (cause) {
    throw new SparkError(
      'INVALID_POOL_FILE',
      `Cannot read the scheduler's pools from ${path}: ${messageOf(cause)}`,
      `Set spark.scheduler.allocation.file to a local file like ${EXAMPLE}`,
      { cause },
    );
  }
}

function parsePools(xml: string): PoolConfig[] {
  const { XMLParser, XMLValidator }: typeof import('fast-xml-parser') = createRequire(import.meta.url)(
    'fast-xml-parser',
  );
  const verdict = XMLValidator.validate(xml);
  if (verdict !== true) throw new Error(`line ${verdict.err.line}: ${verdict.err.msg}`);
  const parser = new XMLParser({ ignoreAttributes: false, parseTagValue: false, isArray: (tag) => tag === 'pool' });
  const { allocations } = parser.parse(xml) as { allocations?: { pool?: Record<string, unknown>[] } };
  if (allocations === undefined) throw new Error('it has no <allocations> element');
  return (allocations.pool ?? []).map(toPool);
}

function toPool(element: Record<string, unknown>): PoolConfig {
  const name = element['@_name'];
  if (typeof name !== 'string' || name === '') throw new Error('a pool has no name');
  const whole = (tag: string, least: number): number => {
    const text = String(element[tag] || least);
    if (/^\d+$/.test(text) && Number(text) >= least) return Number(text);
    throw new Error(`the ${tag} of pool ${name} is "${text}", not a whole number of at least ${least}`);
  };
  const schedulingMode = String(element.schedulingMode || 'FIFO').toUpperCase();
  if (schedulingMode !== 'FIFO' && schedulingMode !== 'FAIR') {
    throw new Error(`the schedulingMode of pool ${name} is "${schedulingMode}", not FIFO or FAIR`);
  }
  return { name, schedulingMode, weight: whole('weight', 1), minShare: whole('minShare', 0) };
}
