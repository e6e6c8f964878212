export { initialize, load, resolve } from '../loader/hooks.js';
