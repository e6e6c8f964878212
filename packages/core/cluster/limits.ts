/** As a limit on an app's executors or cores. */
export const UNLIMITED = 2 ** 31 - 1;

/** Of why an executor or a driver ended. The master refuses a longer one. */
export const MAX_REASON_LENGTH = 8192;
