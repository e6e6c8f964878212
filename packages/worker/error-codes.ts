export {};

declare module '../core/errors.js' {
  interface ErrorCodes {
    BAD_WORK_DIR: true;
  }
}
