// The proleptic Gregorian calendar, over more years than `Date` has.

export const SECOND = 1_000_000n;
export const MINUTE = 60n * SECOND;
export const HOUR = 60n * MINUTE;
export const DAY = 24n * HOUR;

const DAYS_PER_ERA = 146_097;
/** From 0000-03-01 to 1970-01-01. Years start in March here, so that a leap day is a year's last. */
const EPOCH = 719_468;

export type Civil = readonly [year: number, month: number, day: number];

export function floorMod(a: number, b: number): number {
  return ((a % b) + b) % b;
}

export function floorDiv(a: bigint, b: bigint): bigint {
  const quotient = a / b;
  return quotient * b > a ? quotient - 1n : quotient;
}

/** Days since 1970. */
export function daysOf(year: number, month: number, day: number): number {
  const y = month <= 2 ? year - 1 : year;
  const leapDays = Math.floor(y / 4) - Math.floor(y / 100) + Math.floor(y / 400);
  return y * 365 + leapDays + Math.floor((153 * ((month + 9) % 12) + 2) / 5) + day - 1 - EPOCH;
}

export function civilOf(days: number): Civil {
  const era = Math.floor((days + EPOCH) / DAYS_PER_ERA);
  const ofEra = days + EPOCH - era * DAYS_PER_ERA;
  const leapDays = Math.floor(ofEra / 1460) - Math.floor(ofEra / 36_524) + Math.floor(ofEra / (DAYS_PER_ERA - 1));
  const year = Math.floor((ofEra - leapDays) / 365);
  const ofYear = ofEra - (365 * year + Math.floor(year / 4) - Math.floor(year / 100));
  const fromMarch = Math.floor((5 * ofYear + 2) / 153);
  const day = ofYear - Math.floor((153 * fromMarch + 2) / 5) + 1;
  return [year + era * 400 + (fromMarch >= 10 ? 1 : 0), ((fromMarch + 2) % 12) + 1, day];
}

export function monthLength(year: number, month: number): number {
  if (month !== 2) return [4, 6, 9, 11].includes(month) ? 30 : 31;
  return year % 4 === 0 && (year % 100 !== 0 || year % 400 === 0) ? 29 : 28;
}

export function isDate(year: number, month: number, day: number): boolean {
  return month >= 1 && month <= 12 && day >= 1 && day <= monthLength(year, month);
}

/** A day that the month lacks becomes its last. */
export function addMonths(days: number, months: number): number {
  const [year, month, day] = civilOf(days);
  const total = year * 12 + month - 1 + months;
  const [y, m] = [Math.floor(total / 12), floorMod(total, 12) + 1];
  return daysOf(y, m, Math.min(day, monthLength(y, m)));
}

/** Monday is 0. */
export function weekdayOf(days: number): number {
  return floorMod(days + 3, 7);
}

/** The date of a time on the wall clock. */
export function dayOf(wall: bigint): number {
  return Number(floorDiv(wall, DAY));
}

/** Microseconds since midnight. */
export function timeOf(wall: bigint): number {
  const rest = wall % DAY;
  return Number(rest < 0n ? rest + DAY : rest);
}

export function clockOf(wall: bigint): [hour: number, minute: number, second: number, micros: number] {
  const time = timeOf(wall);
  return [Math.floor(time / 3.6e9), Math.floor(time / 6e7) % 60, Math.floor(time / 1e6) % 60, time % 1e6];
}

export function wallOf(days: number, hour = 0, minute = 0, second = 0, micros = 0): bigint {
  return BigInt(days) * DAY + BigInt(((hour * 60 + minute) * 60 + second) * 1e6 + micros);
}
