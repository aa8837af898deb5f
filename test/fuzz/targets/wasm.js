import { binary } from "../support.js";

export default {
  wasm: { run: binary("wasm"), seeds: /\.wasm$|^wasm.*\.o$/ },
};
