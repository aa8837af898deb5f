declare const OBJCOMMENT_VERSION: string;

/** The version in package.json, set by the build. */
export const VERSION: string = OBJCOMMENT_VERSION;
