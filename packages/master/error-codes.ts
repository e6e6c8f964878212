export {};

declare module '../core/errors.js' {
  interface ErrorCodes {
    APP_KILLED: true;
    APP_REMOVED: true;
    APP_TOO_LARGE: true;
    BAD_RECOVERY_FOLDER: true;
    BAD_RECOVERY_STATE: true;
    DRIVER_NOT_FOUND: true;
    WORKER_NOT_FOUND: true;
  }
}
