import { dictionaryStrings } from "../../../src/formats/macho/property-list.js";
import { binary } from "../support.js";

export default {
  "mach-o": { run: binary("mach-o"), seeds: /^macho[\\/](hello|hello\.o|powerpc\.o|libgreet\.dylib)$|macho\.o$/ },
  universal: { run: binary("mach-o"), seeds: /^macho[\\/](universal\.o|libgreet\.a)$/ },
  "property-list": { run: dictionaryStrings, seeds: /\.plist$/ },
};
