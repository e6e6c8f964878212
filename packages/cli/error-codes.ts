export {};

declare module '../core/errors.js' {
  interface ErrorCodes {
    ALREADY_RUNNING: true;
    APP_NOT_FOUND: true;
    APP_SYNTAX: true;
    DAEMON_FAILED: true;
    DRIVER_FAILED: true;
    HOSTS_FAILED: true;
    MAIN_CLASS_NOT_FOUND: true;
    NOT_RUNNING: true;
    PACKAGE_NOT_FOUND: true;
    UNSUPPORTED_APP: true;
  }
}
