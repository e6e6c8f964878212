export { builtin } from '../../core/plan/builtin.js';
