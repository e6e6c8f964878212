export { fragment } from '../engine/task.js';
