import { Temporal } from '@js-temporal/polyfill';
import Big from 'big.js';
import { DateTime } from 'luxon';
import moment from 'moment';
import semver from 'semver';

export const classes = [Temporal.Instant, Big, DateTime, moment, semver.Range];

/** What samples/package-values-v1.base64 holds. */
export const sample = [
  Temporal.PlainDate.from('2024-02-29'),
  new Big('1.5'),
  DateTime.fromMillis(0, { zone: 'Asia/Tokyo', locale: 'fr' }),
  moment.utc(0),
  new semver.Range('*'),
  new Intl.Locale('de-CH'),
  new Intl.DisplayNames('de', { type: 'region' }),
];

export function read([day, amount, time, old, range, locale, names]) {
  const dates = [day.add({ days: 1 }).toString(), time.toFormat('LLLL HH'), old.format('Do MMMM')];
  return [...dates, amount.plus(amount).toString(), range.test('1.0.0'), locale.region, names.of('FR')];
}
