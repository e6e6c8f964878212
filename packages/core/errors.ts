/** Each package adds its codes to this interface, in its `error-codes.ts`. */
// biome-ignore lint/suspicious/noEmptyInterface: a type alias cannot be added to.
export interface ErrorCodes {}

/**
 * Names a kind of failure. Codes are stable, so programs may match on them.
 *
 * Inside Sparklet only a declared code compiles. An app may throw codes of its own: nothing imports the core's
 * list, so an app's compiler never sees it, even if it sees a library's.
 */
export type ErrorCode = 'INVALID_ARGUMENT' extends keyof ErrorCodes ? keyof ErrorCodes : Uppercase<string>;

/**
 * Every failure that Sparklet reports: what went wrong, a stable `code`, and a `hint` at the fix.
 * @example
 * const error = await sc.emptyRDD().first().catch((thrown) => thrown);
 * if (error instanceof SparkError) console.log(error.code, error.hint);
 * error instanceof SparkError; // => true
 */
export class SparkError extends Error {
  override name = 'SparkError';

  constructor(
    readonly code: ErrorCode,
    message: string,
    readonly hint: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** An error as plain data, for the trip between threads and processes. */
export interface ErrorData {
  name: string;
  message: string;
  stack: string;
  code?: string;
  hint?: string;
  cause?: ErrorData;
}

const MAX_CAUSES = 8;
const MAX_TEXT_LENGTH = 64 * 1024;

/** Never throws, whatever was thrown: a failure must always be deliverable. */
export function toErrorData(thrown: unknown, depth = 0): ErrorData {
  const text = (value: unknown): string => String(value ?? '').slice(0, MAX_TEXT_LENGTH);
  try {
    if (typeof thrown !== 'object' || thrown === null) return { name: 'Error', message: String(thrown), stack: '' };
    const { name, message, stack, code, hint, cause } = thrown as Record<string, unknown>;
    const data: ErrorData = {
      name: text(name ?? 'Error'),
      message: text(message ?? JSON.stringify(thrown)),
      stack: text(stack),
    };
    if (typeof code === 'string') data.code = code;
    if (typeof hint === 'string') data.hint = hint;
    if (cause !== undefined && depth < MAX_CAUSES) data.cause = toErrorData(cause, depth + 1);
    return data;
  } catch {
    return { name: 'Error', message: 'A value was thrown that cannot be described', stack: '' };
  }
}

export function fromErrorData(data: ErrorData): Error {
  const options = data.cause && { cause: fromErrorData(data.cause) };
  const error =
    data.name === 'SparkError'
      ? new SparkError(data.code as ErrorCode, data.message, data.hint ?? '', options)
      : Object.assign(new Error(data.message, options), { name: data.name }, data.code && { code: data.code });
  error.stack = data.stack || `${data.name}: ${data.message}`;
  return error;
}

export function messageOf(thrown: unknown): string {
  return toErrorData(thrown).message;
}

/** Also for an error as data, and one from another copy of the class. */
export function hasCode(thrown: unknown, code: ErrorCode): boolean {
  return (thrown as { code?: unknown } | null | undefined)?.code === code;
}
