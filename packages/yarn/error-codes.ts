export {};

declare module '../core/errors.js' {
  interface ErrorCodes {
    EXECUTORS_FAILED: true;
    YARN_APPLICATION_FAILED: true;
    YARN_APPLICATION_NOT_FOUND: true;
    YARN_CONTAINER_TOO_LARGE: true;
    YARN_NOT_CONFIGURED: true;
    YARN_REFUSED: true;
    YARN_UNKNOWN_QUEUE: true;
    YARN_UNREACHABLE: true;
    YARN_UNSUPPORTED: true;
  }
}
