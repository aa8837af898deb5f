import { librariesInScript } from "../../../src/formats/elf/linker-script.js";
import { LD_SO } from "../../../src/formats/elf/loader.js";
import * as api from "../../../src/index.js";
import { orOurError } from "../support.js";

/** The text stands for a linker script, and for every file of a sysroot's /etc. */
function readLoaderText(bytes) {
  const text = bytes.toString();
  librariesInScript(text);
  LD_SO.systemFolders({ read: () => text, list: () => ["a.conf", "ld-musl-x86_64.path"] });
}

export default {
  policy: { run: (bytes) => orOurError(() => api.readPolicy(bytes)), seeds: /policy[^/]*\.json$/ },
  "loader-text": { run: readLoaderText, seeds: /loader-[^/]*\.txt$/ },
};
