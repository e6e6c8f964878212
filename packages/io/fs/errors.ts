import { type ErrorCode, messageOf, SparkError } from '../../core/errors.js';

export function notFound(path: string, cause?: unknown): SparkError {
  return new SparkError(
    'PATH_NOT_FOUND',
    `Path does not exist: ${path}`,
    'Check the spelling, and that nothing removes it while the job runs. On a cluster, a local path must be on ' +
      'storage that the driver and every worker share.',
    cause === undefined ? undefined : { cause },
  );
}

export function diskFull(path: string, cause: unknown): SparkError {
  return new SparkError(
    'DISK_FULL',
    `No space is left for ${path}: ${messageOf(cause)}`,
    'Free some space or raise the quota, write to another disk, or save with the compression option.',
    { cause },
  );
}

/** Explains a failed system call on a local file. `verb` completes "Cannot ...". */
export function localError(verb: string, path: string, cause: unknown): SparkError {
  const failure = (code: ErrorCode, hint: string): SparkError =>
    new SparkError(code, `Cannot ${verb} ${path}: ${messageOf(cause)}`, hint, { cause });
  switch ((cause as NodeJS.ErrnoException).code) {
    case 'ENOENT':
      return notFound(path, cause);
    case 'ENOSPC':
    case 'EDQUOT':
      return diskFull(path, cause);
    case 'EACCES':
    case 'EPERM':
    case 'EROFS':
      return failure('ACCESS_DENIED', 'Give the user that runs Sparklet access to it, or choose another path.');
    case 'ENOTDIR':
    case 'EEXIST':
      return failure('INVALID_PATH', 'A part of the path is a file where a folder is needed. Choose another path.');
    case 'EMFILE':
      return failure('IO_FAILED', 'Raise the limit on open files (ulimit -n).');
    default:
      return failure('IO_FAILED', 'Check the path and the disk that holds it.');
  }
}
