export {};

declare module '../core/errors.js' {
  interface ErrorCodes {
    UNKNOWN_CODEC: true;
  }
}
