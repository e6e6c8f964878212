import { declareLibrary } from '../core/library/declare.js';
import { integer } from '../core/settings/kinds.js';

export const tiny = declareLibrary('tiny', {
  'spark.tiny.copies': integer({ default: 2, min: 1, aliases: ['spark.tiny.times'], doc: 'Copies of each record.' }),
});

declare module '../core/errors.js' {
  interface ErrorCodes {
    TINY_NULL_RECORD: true;
  }
}

declare module '../core/library/events.js' {
  interface LibraryEvents {
    'tiny.counted': { label: string; records: number };
  }
}
