import { spawn } from 'node:child_process';
import { addAbortListener } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, rmSync, symlinkSync } from 'node:fs';
import { isAbsolute, join } from 'node:path';
import type { Writable } from 'node:stream';
import { messageOf, SparkError } from '../../core/errors.js';
import type { StreamFunction } from '../../core/plan/operators.js';
import { restoreScratch } from '../../core/scratch.js';
import type { Batches } from '../../core/stream/batches.js';
import { toJson } from '../../io/formats/json-text.js';
import { FILES_PROPERTY, SparkFiles } from '../api/spark-files.js';
import { currentTask, type RunningTask } from '../task/current.js';

export interface PipeOptions<T> {
  /** Prints lines ahead of each partition's records. */
  printPipeContext?: (print: (line: string) => void) => void;
  /** Prints a record's lines. By default a string is one line as it is, and anything else is JSON. */
  printRDDElement?: (record: T, print: (line: string) => void) => void;
  /** Runs each process in a folder of its own, which holds links to the added files. */
  separateWorkingDir?: boolean;
  encoding?: 'utf8' | 'latin1' | 'utf16le';
}

const STDERR_TAIL = 2000;

export function piped(command: string[], env: [string, string][], options: PipeOptions<never>): StreamFunction {
  return async function* pipe({ inputs }) {
    const task = currentTask() as RunningTask;
    const encoding = options.encoding ?? 'utf8';
    const cwd = options.separateWorkingDir ? privateFolder(task) : sharedFolder(task, command);
    const child = spawn(command[0], command.slice(1), { cwd, env: { ...process.env, ...Object.fromEntries(env) } });
    const stop = (): void => {
      child.kill('SIGKILL');
      for (const stream of [child.stdin, child.stdout, child.stderr]) stream.destroy();
    };
    const watch = addAbortListener(task.cancellation.signal, stop);
    let complaints = '';
    child.stderr.setEncoding('utf8').on('data', (text: string) => {
      process.stderr.write(text);
      complaints = (complaints + text).slice(-STDERR_TAIL);
    });
    const ended = new Promise<string | undefined>((resolve) => {
      child.on('error', (error) => resolve(`could not be started: ${messageOf(error)}`));
      child.on('close', (code, signal) => resolve(code === 0 ? undefined : `ended with ${signal ?? `status ${code}`}`));
    });
    // A program such as `head` may stop reading. Its exit status says whether that is a failure.
    child.stdin.on('error', () => {});
    const fed = feed(inputs[0] as Batches<never>, child.stdin, options);
    fed.catch(stop);

    try {
      yield* linesOf(child.stdout.setEncoding(encoding));
      const failure = await ended;
      if (failure) {
        const message = `The command "${command.join(' ')}" ${failure}\n${complaints}`.trimEnd();
        throw new SparkError(
          'PIPE_FAILED',
          message,
          'It runs with no shell, and must exist on every worker or be sent with addFile.',
        );
      }
    } finally {
      watch[Symbol.dispose]();
      stop();
      await ended;
      // Where the input failed or the task was killed, that is the cause, and replaces any error above.
      await fed;
      task.checkKilled();
    }
  };
}

/** The folder of the added files if the command names one of them, and else the executor's own. */
function sharedFolder(task: RunningTask, command: string[]): string | undefined {
  if (!task.spec.properties[FILES_PROPERTY]) return undefined;
  const names = command.filter((word) => !isAbsolute(word) && /\w/.test(word));
  return names.some((name) => existsSync(SparkFiles.get(name))) ? SparkFiles.getRootDirectory() : undefined;
}

function privateFolder(task: RunningTask): string {
  restoreScratch([task.host.localDirs[0]]);
  const folder = mkdtempSync(join(task.host.localDirs[0], 'pipe-'));
  task.onCompletion(() => rmSync(folder, { recursive: true, force: true }));
  for (const name of readdirSync(SparkFiles.getRootDirectory())) symlinkSync(SparkFiles.get(name), join(folder, name));
  return folder;
}

async function feed(input: Batches<never>, stdin: Writable, options: PipeOptions<never>): Promise<void> {
  let text = '';
  const print = (line: string): void => {
    text += `${line}\n`;
  };
  const printRecord =
    options.printRDDElement ?? ((record) => print(typeof record === 'string' ? record : toJson(record)));
  options.printPipeContext?.(print);
  for await (const batch of input) {
    for (const record of batch) printRecord(record, print);
    if (await new Promise((resolve) => stdin.write(text, options.encoding ?? 'utf8', resolve))) return;
    text = '';
  }
  stdin.end(text, options.encoding ?? 'utf8');
}

/** LF, CR and CRLF each end a line. */
async function* linesOf(chunks: AsyncIterable<string>): AsyncIterable<string[]> {
  let open = '';
  let afterReturn = false;
  for await (const chunk of chunks) {
    const lines = (afterReturn && chunk.startsWith('\n') ? chunk.slice(1) : chunk).split(/\r\n|\r|\n/);
    afterReturn = chunk.endsWith('\r');
    lines[0] = open + lines[0];
    open = lines.pop() as string;
    yield lines;
  }
  if (open !== '') yield [open];
}
