import assert from 'node:assert';
import type { Setting } from '../settings/kinds.js';
import type { SettingKey, Settings } from '../settings/settings.js';
import { sections, table } from '../settings/table.js';
import { loadedLibraries } from './known.js';

export interface Library<Table> {
  /** As `Settings.get`, for the library's keys. */
  setting<K extends keyof Table>(settings: Settings, key: K): Table[K] extends Setting<infer T> ? T : never;
}

/**
 * Call it at the top level of `packages/NAME/library.ts`, which `sparklet/NAME` imports. From then on the
 * library's settings are checked, listed and spell-checked as the core's are.
 */
export function declareLibrary<Table extends Record<string, Setting<unknown>>>(
  name: string,
  own: Table,
): Library<Table> {
  for (const key of Object.keys(own)) {
    assert(key.startsWith(`spark.${name}.`) && !Object.hasOwn(table, key), `${name} cannot declare ${key}`);
  }
  Object.assign(table, own);
  if (Object.keys(own).length > 0) sections[`sparklet/${name}`] = own;
  loadedLibraries.add(name);
  return { setting: (settings, key) => settings.get(key as SettingKey) as never };
}
