import { condaTool } from "../support/tools.js";

// A small program for each library, which uses it as an application would and never asks for its version.
const program = (headers, body) =>
  `${["stdio.h", ...headers].map((header) => `#include <${header}>\n`).join("")}` +
  `unsigned char in[64], out[4096];\nint main(int argc, char **argv) {\n${body}\nreturn 0;\n}\n`;

/**
 * `libraries` are the names for -l, and `archives` those of the static builds if they differ. `versionOf` is the
 * pkg-config name of a library whose version the program states. Some print a macro of the header, as a trap.
 */
export const PROGRAMS = [
  {
    name: "zlib",
    versionOf: "zlib",
    libraries: ["z"],
    source: program(["zlib.h"], "uLongf size = sizeof out; uncompress(out, &size, in, argc);"),
  },
  {
    name: "openssl",
    use: "TLS",
    versionOf: "openssl",
    libraries: ["ssl", "crypto"],
    source: program(["openssl/ssl.h"], "SSL_CTX_new(TLS_client_method()); puts(OPENSSL_VERSION_TEXT);"),
  },
  {
    name: "openssl",
    use: "a digest",
    libraries: ["crypto"],
    source: program(["openssl/evp.h"], "EVP_Digest(in, argc, out, 0, EVP_sha256(), 0);"),
  },
  {
    name: "mbedtls",
    libraries: ["mbedtls", "mbedx509", "mbedcrypto"],
    source: program(["mbedtls/ssl.h"], "mbedtls_ssl_context ssl; mbedtls_ssl_init(&ssl); mbedtls_ssl_handshake(&ssl);"),
  },
  {
    name: "curl",
    versionOf: "libcurl",
    libraries: ["curl"],
    source: program(["curl/curl.h"], "if (argc > 1) curl_easy_perform(curl_easy_init());"),
  },
  {
    name: "sqlite",
    libraries: ["sqlite3"],
    source: program(["sqlite3.h"], 'sqlite3 *db; sqlite3_open(":memory:", &db); puts(SQLITE_SOURCE_ID);'),
  },
  {
    name: "libpng",
    use: "reading",
    versionOf: "libpng",
    libraries: ["png16"],
    source: program(
      ["png.h"],
      "png_image image = { 0, PNG_IMAGE_VERSION }; png_image_begin_read_from_memory(&image, in, argc);" +
        "puts(PNG_HEADER_VERSION_STRING);",
    ),
  },
  {
    name: "libpng",
    use: "writing",
    versionOf: "libpng",
    libraries: ["png16"],
    source: program(["png.h"], "png_image image = { 0 }; png_image_write_to_stdio(&image, stdout, 0, in, 0, 0);"),
  },
  {
    name: "libjpeg-turbo",
    libraries: ["jpeg"],
    source: program(
      ["jpeglib.h"],
      "struct jpeg_decompress_struct jpeg; struct jpeg_error_mgr errors; jpeg.err = jpeg_std_error(&errors);" +
        "jpeg_create_decompress(&jpeg); if (argc > 1) jpeg_start_decompress(&jpeg);",
    ),
  },
  { name: "libtiff", libraries: ["tiff"], source: program(["tiffio.h"], 'if (argc > 1) TIFFOpen(argv[1], "r");') },
  {
    name: "libwebp",
    libraries: ["webp"],
    source: program(["webp/decode.h"], "int width, height; WebPDecodeRGBA(in, argc, &width, &height);"),
  },
  {
    name: "freetype",
    libraries: ["freetype"],
    flags: ["-I/usr/include/freetype2"],
    source: program(["freetype/freetype.h"], "FT_Library library; FT_Init_FreeType(&library);"),
  },
  {
    name: "harfbuzz",
    libraries: ["harfbuzz"],
    folder: condaTool("components", "lib"),
    flags: [`-I${condaTool("components", "include/harfbuzz")}`],
    source: program(["hb.h"], "hb_shape(hb_font_get_empty(), hb_buffer_create(), 0, 0);"),
  },
  {
    name: "expat",
    versionOf: "expat",
    libraries: ["expat"],
    source: program(["expat.h"], "XML_Parse(XML_ParserCreate(0), (char *) in, argc, 1);"),
  },
  {
    name: "libxml2",
    libraries: ["xml2"],
    flags: ["-I/usr/include/libxml2"],
    source: program(["libxml/parser.h"], 'xmlReadMemory("<a/>", 4, "", 0, 0);'),
  },
  {
    name: "pcre2",
    libraries: ["pcre2-8"],
    flags: ["-DPCRE2_CODE_UNIT_WIDTH=8"],
    source: program(["pcre2.h"], "int error; PCRE2_SIZE at; pcre2_compile(in, argc, 0, &error, &at, 0);"),
  },
  {
    name: "zstd",
    libraries: ["zstd"],
    source: program(["zstd.h"], "puts(ZSTD_getErrorName(ZSTD_decompress(out, sizeof out, in, argc)));"),
  },
  {
    name: "bzip2",
    libraries: ["bz2"],
    source: program(
      ["bzlib.h"],
      "unsigned size = sizeof out; BZ2_bzBuffToBuffDecompress((char *) out, &size, (char *) in, argc, 0, 0);",
    ),
  },
  {
    name: "brotli",
    libraries: ["brotlidec", "brotlicommon"],
    source: program(["brotli/decode.h"], "size_t size = sizeof out; BrotliDecoderDecompress(argc, in, &size, out);"),
  },
  {
    name: "lua",
    versionOf: "lua5.4",
    libraries: ["lua5.4"],
    flags: ["-I/usr/include/lua5.4"],
    source: program(["lauxlib.h"], 'luaL_loadstring(luaL_newstate(), ""); puts(LUA_COPYRIGHT);'),
  },
  {
    name: "libuv",
    libraries: ["uv"],
    archives: ["uv_a"],
    source: program(["uv.h"], "uv_run(uv_default_loop(), UV_RUN_DEFAULT);"),
  },
];
