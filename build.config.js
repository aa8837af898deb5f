import "./scripts/build.js";
