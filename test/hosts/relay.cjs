// Runs under Wine, where Node cannot use standard streams that are Unix files or pipes. So this first node.exe touches
// none: it takes a command from one file, runs it on Windows pipes, and puts the result in another.
const { spawnSync } = require("node:child_process");
const { readFileSync, writeFileSync } = require("node:fs");

const [request, reply] = process.argv.slice(2);
const { program = process.execPath, args, options } = JSON.parse(readFileSync(request, "utf8"));
const { status, stdout, stderr, error } = spawnSync(program, args, { encoding: "utf8", ...options });
writeFileSync(reply, JSON.stringify({ status, stdout, stderr: error ? String(error) : stderr }));
