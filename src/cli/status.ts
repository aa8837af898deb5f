// The exit statuses that the commands share.
export const DONE = 0;
/** The answer is no: an option is rejected, a record is missing, files differ. */
export const NO = 1;
/** The job could not be done. */
export const FAILED = 2;
