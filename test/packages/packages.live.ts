// It needs only Node, but takes too long for `npm test`.
import { compareWithGuide, documented } from './masters.js';

compareWithGuide('all.mjs', Object.keys(documented).length);
