import { binary } from "../support.js";

export default {
  bitcode: { run: binary("bitcode"), seeds: /\.bc$/ },
};
