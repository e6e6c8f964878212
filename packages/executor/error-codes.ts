export {};

declare module '../core/errors.js' {
  interface ErrorCodes {
    ACCUMULATOR_NOT_REGISTERED: true;
    ACCUMULATOR_OUTSIDE_TASK: true;
    ASYNC_FUNCTION: true;
    BROADCAST_CHANGED: true;
    BROADCAST_DESTROYED: true;
    CHECKPOINT_LOST: true;
    COMMIT_DENIED: true;
    CONTEXT_STOPPED: true;
    DRIVER_ONLY: true;
    FETCH_FAILED: true;
    GROUP_TOO_LARGE: true;
    INVALID_ACCUMULATOR: true;
    INVALID_PARTITION: true;
    INVALID_SINK: true;
    INVALID_SOURCE: true;
    MESSAGE_TOO_LARGE: true;
    NOT_A_PAIR: true;
    NOT_IN_TASK: true;
    NOT_ITERABLE: true;
    OUT_OF_MEMORY: true;
    PIPE_FAILED: true;
    RECORD_REUSED: true;
    RESOURCE_CORRUPT: true;
    RESULT_TOO_LARGE: true;
    TASK_EXITED: true;
    TASK_KILLED: true;
    UNSTABLE_RDD: true;
    ZIP_MISMATCH: true;
  }
}
