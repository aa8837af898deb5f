import * as api from "../../../src/index.js";
import { binary } from "../support.js";

export default {
  coff: { run: binary("coff"), seeds: /\.obj$/ },
  pe: { run: binary("pe"), seeds: /\.exe$/ },
  directives: {
    run(bytes) {
      for (const { accepted, option } of api.filterText(bytes.toString("latin1")))
        if (accepted) api.parseLinkerOption(option);
    },
    seeds: /directives\.txt$/,
  },
};
