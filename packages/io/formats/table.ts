/** Each format is a folder: `format.ts` describes its reads and saves on the driver, and `tasks.ts` carries them out. */
export const formats = {
  binary: () => import('./binary/tasks.js'),
  csv: () => import('./csv/tasks.js'),
  json: () => import('./json/tasks.js'),
  object: () => import('./object/tasks.js'),
  parquet: () => import('./parquet/tasks.js'),
  sequence: () => import('./sequence/tasks.js'),
  text: () => import('./text/tasks.js'),
};
