import { changes } from './changes.js';
import { failures } from './failures.js';
import { parameters } from './parameters.js';
import { passes } from './passes.js';
import { state } from './state.js';
import { values } from './values.js';

export const cases = [...parameters, ...passes, ...values, ...changes, ...state, ...failures];
