import { Source } from "../../../src/bytes/source.js";
import { detectFormat } from "../../../src/formats/table.js";
import { add, remove } from "../../../src/index.js";
import { binary, orOurError } from "../support.js";

const CONSENT = { removeSignature: true, keepAppended: true };
const copyright = (length) => [{ kind: "copyright", text: "c".repeat(length) }];

/** Each edit starts from the last one's layout: a stamp, one too long for the first page, and none. */
function restamp(bytes) {
  if (detectFormat(Source.of(bytes)).name !== "elf") return;
  orOurError(() => {
    const stamped = add(bytes, copyright(10), { ...CONSENT, appName: "a", appVersion: "1" }).bytes;
    const grown = add(stamped, copyright(5000), { ...CONSENT, replace: true, appVersion: "9.8.7-a.longer.one" }).bytes;
    remove(grown, { ...CONSENT, kinds: ["copyright", "exestr"] });
  });
}

export default {
  elf: { run: binary("elf"), seeds: /elf\/hello|\.(o|elf)$/ },
  "elf-stamp": { run: restamp, seeds: /elf\/hello$|\.elf$/ },
};
