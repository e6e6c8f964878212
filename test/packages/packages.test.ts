import { compareWithGuide } from './masters.js';

compareWithGuide('few.mjs', 3);
