// Compiled, never run: the compiler fails on a line here that it accepts.
import { hasCode, SparkError } from '../core/errors.js';
import type { EventBus } from '../core/events/bus.js';
import { postEvent } from '../core/library/events.js';
import { builtin } from '../core/plan/builtin.js';
import type { Settings } from '../core/settings/settings.js';
import { tiny } from './library.js';

declare module '../core/library/events.js' {
  interface LibraryEvents {
    'tiny.notJson': { rows: { id: bigint }[] };
  }
}

declare const bus: EventBus;
declare const settings: Settings;

// @ts-expect-error
new SparkError('TINY_NUL_RECORD', '', '');
// @ts-expect-error
hasCode(undefined, 'JOB_FAILD');
// @ts-expect-error
tiny.setting(settings, 'spark.tiny.copys');
// @ts-expect-error
builtin('tiny.pairReader');
// @ts-expect-error
builtin('tiny.pairsReader', 'an argument too many');
// @ts-expect-error
postEvent(bus, 'tiny.countd', { label: '', records: 0 });
// @ts-expect-error
postEvent(bus, 'tiny.counted', { label: '' });
// @ts-expect-error
postEvent(bus, 'tiny.notJson', { rows: [{ id: 1n }] });
