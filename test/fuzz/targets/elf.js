import { binary } from "../support.js";

export default {
  elf: { run: binary("elf"), seeds: /elf\/hello|\.(o|elf)$/ },
};
