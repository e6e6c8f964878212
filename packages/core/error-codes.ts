export {};

declare module './errors.js' {
  interface ErrorCodes {
    AUTHENTICATION_FAILED: true;
    BAD_MASTER_URL: true;
    BAD_REQUEST: true;
    BAD_SEAL: true;
    BAD_SECRET: true;
    BAD_TLS_SETTINGS: true;
    BAD_USAGE: true;
    BLOCK_NOT_FOUND: true;
    BLOCK_UNREADABLE: true;
    CANNOT_LISTEN: true;
    CONNECTION_LOST: true;
    CORRUPT_DATA: true;
    FILE_CHANGED: true;
    INVALID_ARGUMENT: true;
    INVALID_KEY: true;
    INVALID_LOG_LEVEL: true;
    INVALID_SETTING: true;
    INVALID_SETTINGS_FILE: true;
    MASTER_UNREACHABLE: true;
    MISSING_PACKAGE: true;
    NOT_A_NUMBER: true;
    NOT_SERIALIZABLE: true;
    NO_LOCAL_DIR: true;
    PORT_IN_USE: true;
    REFERENCE_MISSING: true;
    RESOURCE_MISSING: true;
    RPC_FAILED: true;
    SET_UP_FAILED: true;
    TIMED_OUT: true;
    TLS_FAILED: true;
    UNKNOWN_CLASS: true;
    UNREACHABLE: true;
    UNSUPPORTED_NODE: true;
    VERSION_MISMATCH: true;
  }
}
