import { statSync } from 'node:fs';
import { extname, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { SparkError } from '../../core/errors.js';

/** What to run, as plain data. */
export interface App {
  file: string;
  args: string[];
  /** `--class`: the export to call. */
  mainClass?: string;
  /** The project's tsconfig.json. */
  tsconfig?: string;
}

const APP_EXTENSIONS = ['.ts', '.mts', '.cts', '.tsx', '.js', '.mjs', '.cjs', '.jsx'];
const OTHER_LANGUAGES: Record<string, string> = {
  '.jar': 'a JVM',
  '.scala': 'a Scala',
  '.java': 'a Java',
  '.py': 'a Python',
  '.r': 'an R',
};

/** The path that a `file:` URL or a plain path names, or undefined for any other URL. */
export function localPath(location: string): string | undefined {
  if (location.startsWith('file:')) return fileURLToPath(location);
  return /^[a-z][a-z0-9+.-]+:\//i.test(location) ? undefined : resolve(location);
}

/** The absolute path of the app, or an error that says why it cannot be run. */
export function findAppFile(location: string): string {
  const extension = extname(location).toLowerCase();
  if (Object.hasOwn(OTHER_LANGUAGES, extension)) {
    throw new SparkError(
      'UNSUPPORTED_APP',
      `${location} is ${OTHER_LANGUAGES[extension]} app, and Sparklet runs TypeScript and JavaScript only`,
      "Submit it to Apache Spark, or port it: Sparklet's RDD methods have Spark's names. `run-example` lists examples.",
    );
  }
  const file = localPath(location);
  if (file === undefined) {
    throw new SparkError('APP_NOT_FOUND', `${location} is not a local file`, 'Give a path on this machine.');
  }
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) {
    throw new SparkError(
      'APP_NOT_FOUND',
      `There is no file ${file}`,
      'Give the options, then the app, then its arguments.',
    );
  }
  if (!APP_EXTENSIONS.includes(extension)) {
    const hint = `Give a file that ends in ${APP_EXTENSIONS.join(', ')}.`;
    throw new SparkError('UNSUPPORTED_APP', `${location} is not TypeScript or JavaScript`, hint);
  }
  return file;
}
