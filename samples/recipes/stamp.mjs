// npm runs scripts with sh, but on Windows with cmd, and the two spell a variable differently. A script needs neither.
import { add, verify } from "objcomment";

const program = process.platform === "win32" ? "app.exe" : "app";
const app = { appName: process.env.npm_package_name, appVersion: process.env.npm_package_version };
if (!app.appVersion) throw new Error("run this through npm, which gives it the package's name and version");

const { notes } = add(program, [{ kind: "copyright", text: "(c) Example" }], app);
for (const note of notes) console.error(`${program}: ${note}`);
if (!verify(program, [], app).ok) throw new Error(`${program} does not hold version ${app.appVersion}`);
