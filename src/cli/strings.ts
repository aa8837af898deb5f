// Node's start is much of this command's time, so it loads no argument parser, and format readers only on demand.
import { VERSION } from "../records/product.js";
import { print } from "./output.js";
import { HELP, parseRequest } from "./strings/arguments.js";
import { guarded, scanFiles } from "./strings/files.js";
import { expandWords } from "./strings/words.js";

export function main(args: string[]): Promise<number> {
  return guarded(async () => {
    const request = parseRequest(expandWords(args));
    if (request.show) {
      print(request.show === "help" ? HELP : `objcomment strings ${VERSION}\n`);
      return 0;
    }
    if (!request.json && !request.files.some((file) => file.dataOnly)) return scanFiles(request);
    const { FormatReaders } = await import("./strings/formats.js");
    return scanFiles(request, new FormatReaders());
  });
}
