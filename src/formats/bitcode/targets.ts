// What the target triple of a module says.

/** The architectures that the readers of native objects name differently. */
const MACHINES: [RegExp, string][] = [
  [/^i\d86$/, "x86"],
  [/^(amd64|x86_64h)$/, "x86_64"],
  [/^(arm64e?|aarch64_be)$/, "aarch64"],
  [/^(arm|thumb)(?!64)/, "arm"],
  [/^mips(isa)?64/, "mips64"],
  [/^mips/, "mips"],
  [/^(powerpc|ppc)64/, "powerpc64"],
  [/^(powerpc|ppc)/, "powerpc"],
  [/^sparcv9$/, "sparc64"],
  [/^bpf/, "bpf"],
  [/^amdgcn$/, "amdgpu"],
];

export function machineOf(triple: string): string | null {
  const [architecture] = triple.split("-", 1);
  if (!architecture) return null;
  return MACHINES.find(([pattern]) => pattern.test(architecture))?.[1] ?? architecture;
}

/** Whether the module would be compiled to a Mach-O object. */
export function isDarwin(triple: string): boolean {
  return /-apple-|-(darwin|macos|ios|tvos|watchos|xros)|-macho$/.test(triple) && !triple.endsWith("-elf");
}
