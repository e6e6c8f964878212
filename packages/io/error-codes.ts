export {};

declare module '../core/errors.js' {
  interface ErrorCodes {
    ACCESS_DENIED: true;
    BAD_RECORD: true;
    COMMIT_INCOMPLETE: true;
    CORRUPT_FILE: true;
    DISK_FULL: true;
    FILE_SYSTEM_BUSY: true;
    FILE_SYSTEM_UNREACHABLE: true;
    INVALID_PATH: true;
    IO_FAILED: true;
    NOT_A_FILE: true;
    OUTPUT_EXISTS: true;
    PATH_NOT_FOUND: true;
    RECORD_TOO_LARGE: true;
    UNKNOWN_FILE_SYSTEM: true;
    UNWRITABLE_RECORD: true;
    WRONG_FILE_FORMAT: true;
  }
}
