export {};

declare module '../core/errors.js' {
  interface ErrorCodes {
    CONTEXT_EXISTS: true;
    CONTEXT_MISMATCH: true;
    DOWNLOAD_FAILED: true;
    EMPTY_COLLECTION: true;
    EXECUTOR_LOST: true;
    FILE_EXISTS: true;
    INDETERMINATE_RERUN: true;
    INPUT_NOT_FOUND: true;
    INTERNAL_ERROR: true;
    INVALID_ARCHIVE: true;
    INVALID_POOL_FILE: true;
    JOB_CANCELLED: true;
    JOB_FAILED: true;
    LOCAL_CLUSTER_DIED: true;
    NOT_SAMPLED: true;
    NO_CHECKPOINT_DIR: true;
    SETTING_NOT_SET: true;
    STORAGE_LEVEL_CHANGED: true;
  }
}
