/**
 * False in the bundles of commands that only read. A descriptor then leaves out its writing half, and the build can
 * drop the writers and the libraries that they use: two fifths of what such a command would parse at each start.
 */
declare const WITH_WRITERS: boolean;
