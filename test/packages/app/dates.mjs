import { Temporal } from '@js-temporal/polyfill';
import { format, interval, intervalToDuration, setDefaultOptions } from 'date-fns';
import { de } from 'date-fns/locale/de';
import dayjs from 'dayjs';
import customParseFormat from 'dayjs/plugin/customParseFormat.js';
import utc from 'dayjs/plugin/utc.js';
import 'dayjs/locale/de.js';
import { DateTime, Duration, Settings } from 'luxon';
import moment from 'moment';
import { Temporal as Small } from 'temporal-polyfill';

const temporal = (T) => ({
  input: '2024-03-31T00:30+01:00[Europe/Berlin]',
  call: (text) => T.ZonedDateTime.from(text).add({ hours: 2 }).toString(),
  make: (text) => [T.ZonedDateTime.from(text), T.PlainDate.from(text), T.Duration.from({ milliseconds: 1500 })],
  read: ([zoned, date, duration]) => [
    zoned.add(duration).toString(),
    date.dayOfWeek,
    duration.milliseconds,
    date instanceof T.PlainDate,
  ],
  configure() {
    const shift = T.Duration.from({ days: 1 });
    return (text) => T.ZonedDateTime.from(text).add(shift).toString();
  },
});

export const dates = {
  dayjs: {
    input: '05/03/2024',
    call: (text) => dayjs(text, 'DD/MM/YYYY').format('D MMMM'),
    make: (text) => dayjs(text),
    read: (day) => [day.add(1, 'month').format('YYYY-MM-DD'), dayjs.isDayjs(day), day instanceof dayjs],
    configure() {
      dayjs.extend(customParseFormat);
      dayjs.extend(utc);
      dayjs.locale('de');
      return (text) => dayjs.utc(text, 'DD/MM/YYYY').format('D MMMM');
    },
  },
  luxon: {
    input: '2024-03-05T20:00:00Z',
    call: (text) => DateTime.fromISO(text).toFormat('d LLLL HH:mm'),
    make: (text) => [DateTime.fromISO(text, { zone: 'Europe/Paris', locale: 'fr' }), Duration.fromObject({ days: 30 })],
    read: ([time, duration]) => [time.plus(duration).toFormat('d LLLL HH:mm ZZ'), time instanceof DateTime],
    configure() {
      Settings.defaultZone = 'Pacific/Chatham';
      Settings.defaultLocale = 'de';
      return (text) => DateTime.fromISO(text).toFormat('d LLLL HH:mm');
    },
  },
  moment: {
    input: '2024-03-05',
    call: (text) => moment(text).format('dddd D MMMM'),
    make: (text) => [moment.utc(text), moment.duration(36, 'hours')],
    read: ([time, duration]) => [
      time.clone().add(duration).format('Do MMMM HH:mm'),
      moment.isMoment(time),
      duration.humanize(),
    ],
    configure() {
      moment.locale('de');
      return (text) => moment(text).format('dddd D MMMM');
    },
  },
  'date-fns': {
    input: '2024-03-05T12:00',
    call: (text) => format(text, 'EEEE d MMMM'),
    make: (text) => interval(text, '2024-04-07T12:00'),
    read: (span) => intervalToDuration(span),
    configure() {
      setDefaultOptions({ locale: de });
      return (text) => format(text, 'EEEE d MMMM');
    },
  },
  '@js-temporal/polyfill': temporal(Temporal),
  'temporal-polyfill': temporal(Small),
};
