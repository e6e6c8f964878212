export {};

declare module '../core/errors.js' {
  interface ErrorCodes {
    DATABASE_ERROR: true;
    INVALID_RECORD: true;
  }
}
