import { declareLibrary } from '../core/library/declare.js';
import { settings } from './settings.js';

export const sqlLibrary = declareLibrary('sql', settings);
