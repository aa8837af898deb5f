// What the tests of linked files share: one stamp, and views of a layout through readelf and elfutils.
import { add } from "../../src/index.js";
import { lines } from "../support/binaries.js";

export const COPYRIGHT = [{ kind: "copyright", text: "COPYRIGHT-TEXT" }];
export const APP = { appName: "app", appVersion: "1.2.3" };
export const PACKAGE_JSON = '{"name":"app","version":"1.2.3"}';

export const stamp = (path, options) => add(path, COPYRIGHT, { ...APP, ...options });

/** The complaints of eu-elflint, without their numbers. */
export const lint = (space, path) =>
  lines(space.attempt("eu-elflint", ["--gnu-ld", path]).stdout.replace(/ *\d+/g, "N"));

/** The program headers, as readelf shows them. */
export const segments = (space, path) =>
  [...space.run("readelf", "-lW", path).matchAll(/^ {2}(\w+) +(0x\S+) (\S+) \S+ (\S+) \S+ (...)/gm)].map(
    ([, type, offset, address, size, flags]) => ({ type, offset: +offset, address: +address, size: +size, flags }),
  );

export const loads = (space, path) => segments(space, path).filter(({ type }) => type === "LOAD");

export const programTableOffset = (space, path) =>
  Number(/Start of program headers: +(\d+)/.exec(space.run("readelf", "-h", path))[1]);
