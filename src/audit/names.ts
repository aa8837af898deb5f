export { baseName } from "../formats/library-names.js";
