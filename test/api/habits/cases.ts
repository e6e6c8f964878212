import { failures } from './failures.js';
import { parameters } from './parameters.js';
import { values } from './values.js';

export const cases = [...parameters, ...values, ...failures];
