// Time zones by Java's names, with the rules that Node's ICU has.
import { sqlError } from '../errors.js';
import { floorDiv, floorMod, SECOND } from './datetime-calendar.js';

declare module '../../core/errors.js' {
  interface ErrorCodes {
    INVALID_TIMEZONE: true;
  }
}

export interface Zone {
  /** Java's name for it. */
  readonly id: string;
  /** Seconds east of UTC, if they never change. */
  readonly fixed?: number;
  offsetAt(epochSeconds: number): number;
}

const SHORT_NAMES: ReadonlyMap<string, string> = new Map(
  `ACT=Australia/Darwin AET=Australia/Sydney AGT=America/Argentina/Buenos_Aires ART=Africa/Cairo AST=America/Anchorage
   BET=America/Sao_Paulo BST=Asia/Dhaka CAT=Africa/Harare CNT=America/St_Johns CST=America/Chicago CTT=Asia/Shanghai
   EAT=Africa/Addis_Ababa ECT=Europe/Paris IET=America/Indiana/Indianapolis IST=Asia/Kolkata JST=Asia/Tokyo
   MIT=Pacific/Apia NET=Asia/Yerevan NST=Pacific/Auckland PLT=Asia/Karachi PNT=America/Phoenix PRT=America/Puerto_Rico
   PST=America/Los_Angeles SST=Pacific/Guadalcanal VST=Asia/Ho_Chi_Minh EST=-05:00 MST=-07:00 HST=-10:00`
    .split(/\s+/)
    .map((pair) => pair.split('=') as [string, string]),
);
const OFFSET = /^(UTC|GMT|UT)?([+-])(?:(\d\d?)|(\d\d?):(\d\d)(?::(\d\d))?|(\d\d?):(\d)|(\d\d)(\d\d)(\d\d)?)$/;
const DAY_SECONDS = 86_400;
/** No zone changed before 1800, and from 2400 on the rules repeat with the calendar. */
const [FIRST_DAY, LAST_DAY, CYCLE_DAYS] = [-62_091, 157_054, 146_097];
const MAX_CACHED = 50_000;
const MAX_ZONES = 1000;

const zones = new Map<string, Zone | undefined>();
/** By zone and day: the offset at the day's start, the second at which it changes, and the offset from then on. */
const days = new Map<number, readonly [before: number, at: number, after: number]>();
let lastZone = 0;

/** Such as `-07:00`, with seconds if it has any. */
export function offsetText(seconds: number): string {
  const size = Math.abs(seconds);
  const parts = [Math.floor(size / 3600), Math.floor(size / 60) % 60, ...(size % 60 ? [size % 60] : [])];
  return (seconds < 0 ? '-' : '+') + parts.map((part) => String(part).padStart(2, '0')).join(':');
}

function fixedZone(id: string, fixed: number): Zone {
  return { id, fixed, offsetAt: () => fixed };
}

function offsetZone([, prefix = '', sign, ...parts]: RegExpExecArray): Zone | undefined {
  const [hours, minutes = 0, seconds = 0] = parts.filter(Boolean).map(Number);
  const size = hours * 3600 + minutes * 60 + seconds;
  if (minutes > 59 || seconds > 59 || size > 18 * 3600) return undefined;
  const offset = sign === '-' ? 0 - size : size;
  return fixedZone(size === 0 ? prefix || 'Z' : prefix + offsetText(offset), offset);
}

function namedZone(id: string): Zone | undefined {
  // ICU ignores case, and Java does not.
  if (!/^[A-Z][\w+-]*(\/[A-Z][\w+-]*)*$/.test(id)) return undefined;
  let format: Intl.DateTimeFormat;
  try {
    format = new Intl.DateTimeFormat('en-US', { timeZone: id, timeZoneName: 'longOffset', year: 'numeric' });
  } catch {
    return undefined;
  }
  const known = format.resolvedOptions().timeZone;
  if (known !== id && known.toLowerCase() === id.toLowerCase()) return undefined;
  const ask = (seconds: number): number => {
    const [, sign, h = 0, m = 0, s = 0] = /GMT(\D)(\d+):(\d+)(?::(\d+))?/.exec(format.format(seconds * 1000)) ?? [];
    const size = Number(h) * 3600 + Number(m) * 60 + Number(s);
    return sign === '+' ? size : 0 - size;
  };
  if (known === 'UTC' || known.startsWith('Etc/')) return fixedZone(id, ask(0));
  const rulesOf = (day: number): readonly [number, number, number] => {
    let [low, high] = [day * DAY_SECONDS, (day + 1) * DAY_SECONDS];
    const [before, after] = [ask(low), ask(high)];
    while (before !== after && high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      if (ask(middle) === before) low = middle;
      else high = middle;
    }
    return [before, high - day * DAY_SECONDS, after];
  };
  const base = ++lastZone * 2 ** 20;
  const offsetAt = (seconds: number): number => {
    const real = Math.floor(seconds / DAY_SECONDS);
    const day = real > LAST_DAY ? LAST_DAY + ((real - LAST_DAY) % CYCLE_DAYS) : Math.max(real, FIRST_DAY);
    let rules = days.get(base + day);
    if (!rules) {
      if (days.size >= MAX_CACHED) days.clear();
      rules = rulesOf(day);
      days.set(base + day, rules);
    }
    return floorMod(seconds, DAY_SECONDS) < rules[1] ? rules[0] : rules[2];
  };
  return { id, offsetAt };
}

/** A region such as `Europe/Paris`, an offset such as `+01:00` or `GMT+1`, or one of Java's short names. */
export function findZone(name: string): Zone | undefined {
  if (!zones.has(name)) {
    if (zones.size >= MAX_ZONES) zones.clear();
    const id = SHORT_NAMES.get(name) ?? name;
    const offset = OFFSET.exec(id);
    zones.set(name, /^(Z|UTC?|GMT)$/.test(id) ? fixedZone(id, 0) : offset ? offsetZone(offset) : namedZone(id));
  }
  return zones.get(name);
}

export function zoneOf(name: string): Zone {
  const zone = findZone(name);
  if (zone) return zone;
  const hint = 'Give a region, such as America/Los_Angeles, or an offset from -18:00 to +18:00.';
  throw sqlError('INVALID_TIMEZONE', `The time zone '${name}' is invalid`, undefined, hint);
}

/** Seconds east of UTC at an instant. */
export function offsetOf(instant: bigint, zone: Zone): number {
  return zone.fixed ?? zone.offsetAt(Number(floorDiv(instant, SECOND)));
}

/** What the zone's clocks show at an instant. Both are microseconds since 1970. */
export function toWall(instant: bigint, zone: Zone): bigint {
  return instant + BigInt(offsetOf(instant, zone) * 1e6);
}

/**
 * A time that the clocks skip moves on by the gap's length. Of a time that they show twice it is the first, unless
 * the second has the `preferred` offset.
 */
export function toInstant(wall: bigint, zone: Zone, preferred?: number): bigint {
  if (zone.fixed !== undefined) return wall - BigInt(zone.fixed * 1e6);
  const seconds = Number(floorDiv(wall, SECOND));
  const fits = (offset: number): boolean => zone.offsetAt(seconds - offset) === offset;
  const [before, after] = [zone.offsetAt(seconds - DAY_SECONDS), zone.offsetAt(seconds + DAY_SECONDS)];
  const isAfter = before !== after && fits(after) && (preferred === after || !fits(before));
  return wall - BigInt((isAfter ? after : before) * 1e6);
}
