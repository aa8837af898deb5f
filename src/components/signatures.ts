// The C and C++ libraries that are known by their text.
//
// A false name is worse than a missing one. So a mark must be text that only the library's own code holds: no
// function name, and nothing from a public header, since a program that only imports the library has those too.

/** A string that is found by its first or its last characters, at least eight. White space around it is ignored. */
export type Anchor = { starts: string } | { ends: string };

/** A string that states the version, in the first group of `pattern`. */
export type Banner = Anchor & {
  pattern: RegExp;
  /** No public header has it, so it shows by itself that the library is there. */
  internal?: boolean;
};

export interface Signature {
  name: string;
  /** What its library files are called, without `lib`, where that is not the name. */
  libraries?: string[];
  /**
   * The library is there if each group has `least` of its marks in the file. A plain mark is the end of a C
   * string. The evidence is a mark of the last group.
   */
  groups: { least: number; marks: (string | Anchor)[] }[];
  /** These give the version of a library that is there. */
  banners?: Banner[];
  /** It is a fork, and holds the text of this other library, which is then not named. */
  forkOf?: string;
  /** Text anywhere in the file that shows a port to another language, which has copied the marks. */
  ports?: string[];
}

const any = (least: number, ...marks: (string | Anchor)[]): Signature["groups"][number] => ({ least, marks });

const INFLATE = any(
  3,
  "too many length or distance symbols",
  "invalid stored block lengths",
  "invalid bit length repeat",
  "invalid distance too far back",
);

export const SIGNATURES: readonly Signature[] = [
  {
    name: "zlib",
    libraries: ["z", "zlib1"],
    groups: [INFLATE],
    banners: [{ ends: "Mark Adler", pattern: /(?:in|de)flate (\d+\.\d[\w.-]*) Copyright 1995-/, internal: true }],
    ports: ["zlib-rs"],
  },
  {
    name: "zlib-ng",
    libraries: ["z-ng"],
    forkOf: "zlib",
    // In `1.3.1.zlib-ng`, the number is that of the zlib which it stands in for.
    groups: [INFLATE, any(1, ".zlib-ng", { starts: "zlib-ng 2." }, "Zlib-ng functable failed initialization!")],
    banners: [{ starts: "zlib-ng ", pattern: /^zlib-ng (\d+\.\d+\.\d+)$/ }],
  },
  {
    name: "openssl",
    libraries: ["ssl", "crypto"],
    // LibreSSL and BoringSSL have none of these.
    groups: [
      any(
        2,
        "OpenSSL Default Provider",
        "OpenSSL Base Provider",
        "OpenSSL NIST SP 800-90A DRBG",
        "OPENSSL_ia32cap",
        "OPENSSL_armcap",
        "OPENSSL_ENGINES",
        "missing fatal",
        "ossl_statem_client_read_transition",
        "ossl_statem_server_read_transition",
      ),
    ],
    banners: [
      { starts: "OpenSSL ", pattern: /^OpenSSL (\d+\.\d+\.\d+[\w+.-]*) +(?:FIPS )?\d\d? [A-Z][a-z]{2} \d{4}$/ },
      // Up to 1.0.2, each part names itself.
      ...["Stack", "lhash", "EVP", "AES", "SHA-256", "TLSv1"].map((part) => ({
        starts: `${part} part of OpenSSL `,
        pattern: /^\S+ part of OpenSSL (\d+\.\d+\.\d+[\w+.-]*) /,
        internal: true,
      })),
    ],
  },
  {
    name: "mbedtls",
    libraries: ["mbedcrypto", "mbedx509"],
    groups: [
      any(
        2,
        "=> handshake wrapup",
        "<= handshake wrapup: final free",
        "=> read record",
        "SSL - The requested feature is not available",
        "BIGNUM - Bad input parameters to function",
        "BIGNUM - The buffer is too small to write to",
        "AES - Invalid key length",
      ),
    ],
    banners: [
      { starts: "mbed TLS", pattern: /^mbed TLS (\d+\.\d+\.\d+)$/ },
      { starts: "Mbed TLS", pattern: /^Mbed TLS (\d+\.\d+\.\d+)$/ },
    ],
  },
  {
    name: "curl",
    groups: [
      any(
        2,
        "Could not resolve %s: %s",
        "Connection #%ld to host %s left intact",
        "A libcurl function was given a bad argument",
        "An unknown option was passed in to libcurl",
      ),
    ],
    banners: [
      { starts: "libcurl/", pattern: /^libcurl\/(\d+\.\d+\.\d+(?:-DEV)?)$/ },
      { starts: "CLIENT libcurl", pattern: /^CLIENT libcurl (\d+\.\d+\.\d+(?:-DEV)?)\s/ },
    ],
  },
  {
    name: "sqlite",
    libraries: ["sqlite3"],
    groups: [
      any(
        2,
        "unable to open a temporary database file for storing temporary tables",
        "CREATE TABLE %Q.sqlite_sequence(name,seq)",
        "too many terms in compound SELECT",
      ),
    ],
  },
  {
    name: "libpng",
    libraries: ["png", "png16"],
    groups: [any(2, "Image width is zero in IHDR", "Image height is zero in IHDR", "Invalid bit depth in IHDR")],
    banners: [{ starts: "libpng version", pattern: /^libpng version (\d+\.\d+\.\d+)\b/ }],
  },
  {
    name: "libjpeg-turbo",
    libraries: ["jpeg", "turbojpeg"],
    // The first marks are shared with the IJG's libjpeg, and the second with tools such as cjpeg.
    groups: [
      any(2, "Bogus virtual array access", "Huffman code size table overflow", "JPEG datastream contains no image"),
      any(1, "The libjpeg-turbo Project and many others", "JSIMD_FORCENONE", { starts: "libjpeg-turbo version" }),
    ],
    banners: [{ starts: "libjpeg-turbo version", pattern: /^libjpeg-turbo version (\d+\.\d+\.\d+(?:\.\d+)?) / }],
  },
  {
    name: "libtiff",
    libraries: ["tiff"],
    groups: [
      any(
        2,
        "Cannot read TIFF header",
        "Invalid TIFF directory; tags are not sorted in ascending order",
        "%s: Seek error accessing TIFF directory",
      ),
    ],
    banners: [{ starts: "LIBTIFF, Version", pattern: /^LIBTIFF, Version (\d+\.\d+\.\d+)\s/ }],
  },
  {
    name: "libwebp",
    libraries: ["webp"],
    groups: [
      any(
        2,
        "Premature end-of-partition0 encountered.",
        "no memory during frame initialization.",
        "null VP8Io passed to VP8GetHeaders()",
      ),
    ],
  },
  {
    name: "freetype",
    // The names of its internal services.
    groups: [any(3, "postscript-font-name", "multi-masters", "glyph-dict", "sfnt-table", "truetype-engine")],
  },
  {
    name: "harfbuzz",
    groups: [any(2, "HB_SHAPER_LIST", "HB_OPTIONS", "start postprocess-glyphs", { starts: "start table GSUB" })],
  },
  {
    name: "expat",
    // Its error messages are no marks: Python's binding has a copy of them.
    groups: [
      any(1, "EXPAT_ENTROPY_DEBUG", "EXPAT_ACCOUNTING_DEBUG"),
      any(1, "xml=http://www.w3.org/XML/1998/namespace"),
    ],
    banners: [{ starts: "expat_2.", pattern: /^expat_(2\.\d+\.\d+)$/, internal: true }],
  },
  {
    name: "libxml2",
    libraries: ["xml2"],
    groups: [
      any(
        2,
        "Start tag expected, '<' not found",
        "xmlParseEntityRef: no name",
        "xmlParseCharRef: invalid xmlChar value %d",
      ),
    ],
  },
  {
    name: "pcre2",
    libraries: ["pcre2-8"],
    // Options at the start of a pattern, which the first PCRE does not have.
    groups: [any(2, "NO_DOTSTAR_ANCHOR)", "NOTEMPTY_ATSTART)", "LIMIT_HEAP=")],
  },
  {
    name: "zstd",
    groups: [
      any(
        3,
        "Unknown frame descriptor",
        "Restored data doesn't match checksum",
        "tableLog requires too much memory : unsupported",
      ),
    ],
    ports: ["libzstd-rs"],
  },
  {
    name: "bzip2",
    libraries: ["bz2"],
    groups: [
      any(
        2,
        "combined CRCs: stored = 0x%08x, computed = 0x%08x",
        "[%d: huff+mtf",
        "%6d unresolved strings",
        "%d work, %d block, ratio %5.2f",
      ),
    ],
    ports: ["libbz2-rs"],
  },
  {
    name: "brotli",
    libraries: ["brotlicommon", "brotlidec", "brotlienc"],
    // Its dictionary, which every decoder of the format needs.
    groups: [any(2, { starts: "firstvideolightworldmedia" }, { starts: "resourcescountriesquestions" })],
    ports: ["brotli-decompressor", "andybalholm/brotli", "dsnet/compress/brotli"],
  },
  {
    name: "lua",
    // The first mark is shared with LuaJIT, and some of the others with modules.
    groups: [
      any(1, "attempt to compare two %s values"),
      any(
        1,
        "version mismatch: app. needs %f, Lua core provides %f",
        "%s: bad binary format (%s)",
        "%s: %s precompiled chunk",
        "%s: %s in precompiled chunk",
      ),
    ],
    banners: [
      { starts: "$LuaVersion: ", pattern: /^\$LuaVersion: Lua (\d\.\d+\.\d+) /, internal: true },
      { starts: "$Lua: Lua ", pattern: /^\$Lua: Lua (\d\.\d+\.\d+) /, internal: true },
      { ends: "Lua.org, PUC-Rio", pattern: /^Lua (\d\.\d+\.\d+) +Copyright/ },
    ],
  },
  {
    name: "libuv",
    libraries: ["uv"],
    // Programs that import it may read the same variables.
    groups: [
      any(1, "UV_THREADPOOL_SIZE", "UV_TCP_SINGLE_ACCEPT", "UV_USE_IO_URING"),
      any(1, "uv__io_poll", "Unknown system error %d"),
    ],
  },
];
