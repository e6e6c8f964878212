export {};

declare module '../../core/errors.js' {
  interface ErrorCodes {
    [code: `DATATYPE_MISMATCH.${Uppercase<string>}`]: true;
    [code: `INVALID_PARAMETER_VALUE.${Uppercase<string>}`]: true;
    'WRONG_NUM_ARGS.WITHOUT_SUGGESTION': true;
  }
}
