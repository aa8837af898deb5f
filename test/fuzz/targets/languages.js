import { deflateSync } from "node:zlib";
import { Source } from "../../../src/bytes/source.js";
import { readCargoCrates } from "../../../src/formats/languages/cargo.js";
import { readGoBuildInfo } from "../../../src/formats/languages/go.js";
import { Collector } from "../../../src/records/collector.js";
import { orOurError } from "../support.js";

/** The input is a program's data, loaded at address 0. */
function goBuildInfo(bytes) {
  const offsetOf = (address, length) => (Number(address) + length <= bytes.length ? Number(address) : undefined);
  const data = { container: "data", offset: 0, size: bytes.length, address: 0, offsetOf };
  orOurError(() => readGoBuildInfo(new Collector(Source.of(bytes)), data));
}

/** Also compressed, because a checksum stops nearly every change to bytes that already are. */
function cargoCrates(bytes) {
  for (const section of [bytes, deflateSync(bytes)]) {
    orOurError(() => readCargoCrates(new Collector(Source.of(section)), 0, section.length, false));
  }
}

export default {
  "go-build-info": { run: goBuildInfo, seeds: /\.buildinfo$/ },
  "cargo-crates": { run: cargoCrates, seeds: /^crates\.json$/ },
};
