// The libraries that come with the systems that use ELF, or with their compilers.
import { nameList } from "../library-names.js";

/** The C library's family and the compilers' runtimes, without `lib`, extension and version. Every system has them. */
export const isRuntimeLibrary = nameList(
  `c m mvec dl rt pthread util resolv nsl anl crypt c_nonshared pthread_nonshared thread_db BrokenLocale nss_files
  nss_dns nss_compat gcc gcc_s gcc_eh atomic ssp stdc++ stdc++fs supc++ c++ c++abi c++_shared unwind`,
  [/c\.musl-\w+/],
);

/** The loaders, and what the kernel maps into every process. */
export const isLoader = nameList("", [
  /(ld|ld64|ld-linux[\w-]*|ld-musl-\w+|ld-android|ld-elf|linux-(vdso|gate))\.so.*/,
]);

export interface UnixSystem {
  /** The name by which its programs import the C library. That is how we tell that a file is meant for it. */
  libc: RegExp;
  /** Libraries that mark it too, for a file that imports no C library. */
  isTypical?: (name: string) => boolean;
  /** Libraries of its base system that are separate packages elsewhere. */
  isBundled?: (name: string) => boolean;
}

/** A test for the libraries in `words`, which are written without `lib`, followed by `ending`. */
function libraries(words: string, ending: RegExp): (name: string) => boolean {
  const isListed = nameList(words);
  return (name) =>
    name.startsWith("lib") && ending.test(name) && isListed(name.slice("lib".length).replace(ending, ""));
}

const UNVERSIONED = /\.so$/;
const VERSIONED = /\.so(\.\d+){1,2}$/;

const EVERY_BSD = "crypto curses edit execinfo form kvm menu panel pcap ssl usbhid z";

export const UNIX_SYSTEMS: Record<string, UnixSystem> = {
  glibc: { libc: /^libc\.so\.6(\.1)?$/ },
  musl: { libc: /^(libc\.musl|ld-musl)-\w+\.so\.1$/ },
  // The stable libraries of the NDK.
  android: {
    libc: /^libc\.so$/,
    isTypical: libraries(
      `aaudio amidi android binder_ndk camera2ndk EGL GLESv1_CM GLESv2 GLESv3 icu jnigraphics log mediandk nativehelper
      nativewindow neuralnetworks OpenMAXAL OpenSLES sync vulkan z`,
      UNVERSIONED,
    ),
  },
  freebsd: {
    libc: /^libc\.so\.7$/,
    isTypical: libraries("casper cxxrt devstat geom jail memstat procstat sbuf sys thr", VERSIONED),
    isBundled: libraries(`${EVERY_BSD} archive bsdxml bz2 elf fetch lzma md ncurses ncursesw pam tinfow`, VERSIONED),
  },
  netbsd: {
    libc: /^libc\.so\.12$/,
    isTypical: libraries("prop terminfo", VERSIONED),
    isBundled: libraries(`${EVERY_BSD} archive bz2 elf expat intl lzma ossaudio pam sqlite3`, VERSIONED),
  },
  openbsd: {
    libc: /^libc\.so\.\d{2,3}\.\d+$/,
    isBundled: libraries(`${EVERY_BSD} elf event expat readline sndio termcap tls`, VERSIONED),
  },
  dragonfly: {
    libc: /^libc\.so\.8$/,
    isBundled: libraries(`${EVERY_BSD} archive bz2 devstat kinfo lzma md pam`, VERSIONED),
  },
};
