// CommonJS has no `import.meta`. esbuild puts this export wherever a source reads `import.meta.url`.
import { pathToFileURL } from "node:url";

const url = /* @__PURE__ */ pathToFileURL(__filename).href;
export { url as "import.meta.url" };
