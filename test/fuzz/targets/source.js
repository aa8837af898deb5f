import * as api from "../../../src/index.js";
import { readPreprocessed } from "../../../src/source/preprocessed.js";
import { orOurError } from "../support.js";

export default {
  preprocessor: {
    run: (bytes) =>
      orOurError(() =>
        api.findPragmas(bytes, { allBranches: bytes.length % 2 === 1, path: bytes.length % 4 < 2 ? "a.c" : "a.cpp" }),
      ),
    seeds: /\.[chC]$/,
  },
  preprocessed: {
    run: (bytes) => orOurError(() => readPreprocessed(bytes, "a.c", (path) => path)?.files()),
    seeds: /\.i$/,
  },
};
