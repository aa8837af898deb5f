import { binary } from "../support.js";

export default {
  omf: { run: binary("omf"), seeds: /\.OBJ$/ },
  archive: { run: binary("archive"), seeds: /\.(a|lib)$/ },
  "omf-library": { run: binary("omf-library"), seeds: /\.LIB$/ },
};
