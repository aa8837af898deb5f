// The options of GCC and of clang-cl, as far as the launcher must know them.

/**
 * What a command writes. `text` is preprocessed text or the answer to a query. `check` writes no object: it is a
 * syntax check, or makes a precompiled header. `module` precompiles a C++ module, for a later step to compile.
 */
export type Mode = "text" | "check" | "module" | "assembly" | "object" | "link";

export interface Dialect {
  /** Whether the next word is this option's value. */
  takesValue(option: string): boolean;
  /** The options that choose a mode. Of several on one line, the first in this list decides. */
  modes: [Mode, RegExp][];
  /** The start of the option that names the output. */
  output: RegExp;
  /** The other options that choose or name something to write, or that change the form of preprocessed text. */
  product: RegExp;
}

function wordSet(words: string): Set<string> {
  return new Set(words.trim().split(/\s+/));
}

const GNU_TAKES_VALUE = wordSet(`
  -o -x -A -B -D -F -I -L -T -U -e -l -u -z -MF -MJ -MQ -MT -Xassembler -Xclang -Xlinker -Xpreprocessor -Xanalyzer
  -arch -aux-info -cxx-isystem -dumpbase -dumpbase-ext -dumpdir -framework -idirafter -iframework -imacros -imultilib
  -include -include-pch -iprefix -iquote -isysroot -isystem -isystem-after -ivfsoverlay -iwithprefix
  -iwithprefixbefore -iwithsysroot -mllvm -resource-dir -rpath -specs -target -vfsoverlay -wrapper --config
  --define-macro --imacros --include --include-directory --language --output --param --serialize-diagnostics
  --specs --sysroot --undefine-macro`);

export const GNU: Dialect = {
  takesValue: (option) => GNU_TAKES_VALUE.has(option),
  modes: [
    ["text", /^(?:-E|-MM?|-###|-cc1\w*|--preprocess|--version|--help.*|-dump(?:machine|\w*version|specs))$/],
    ["text", /^(?:--?print-.*|-module-file-info)$/],
    ["check", /^(?:-fsyntax-only|--analyze|-emit-ast|-Xclang -emit-pch)$/],
    ["module", /^--precompile$/],
    ["assembly", /^(?:-S|--assemble)$/],
    ["object", /^(?:-c|--compile)$/],
  ],
  output: /^(?:-o(?!bj)|--output=?)/,
  product:
    /^(?:-M|-Wp,-M|-Xpreprocessor -M|-(?:P|CC?|d[DIMNU])$|--?save-temps|-emit-llvm|-aux-info|--serialize-diagnostics|-f(?:preprocessed|directives-only|pch-preprocess|rewrite-includes|time-trace|deps-|minimize-whitespace|diagnostics-format))/,
};

const CL_TAKES_VALUE = wordSet(`
  D FI Fe: Fo: I Tc Tp U Xclang external:I imsvc mllvm o target vctoolsdir vfsoverlay winsdkdir winsdkversion winsysroot
  clang:-MF clang:-MQ clang:-MT`);

export const CL: Dialect = {
  // An option may start with a slash or a dash.
  takesValue: (option) => CL_TAKES_VALUE.has(option.slice(1)),
  modes: [
    ["text", /^(?:[/-](?:E|EP|P|\?|help)|-###|--version)$/],
    ["check", /^(?:[/-]Zs|-fsyntax-only|--analyze)$/],
    ["object", /^[/-]c$/],
  ],
  output: /^[/-](?:Fo:?|o(?!penmp))/,
  product: /^[/-](?:showIncludes|clang:-M|Y[cu]|F[Aaeip]|C$)/,
};
