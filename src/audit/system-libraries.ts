// The libraries that come with a platform or its compiler, and so need not ship with an SDK.
import { baseName, stem, type Platform } from "./names.js";

const WINDOWS_SDK = `
  aclui activeds adsiid advapi32 advpack amsi amstrmid apphelp asycfilt authz avicap32 avifil32 avrt bcrypt
  bcryptprimitives bits bluetoothapis bthprops bufferoverflow bufferoverflowk bufferoverflowu cabinet certadm certcli
  certidl cfgmgr32 cldapi clfsw32 clusapi combase comctl32 comdlg32 compstui computecore computenetwork
  computestorage comsvcs coremessaging corguids credui crypt32 cryptbase cryptdll cryptnet cryptsp cryptui cryptxml
  cscapi d2d1 d3d10 d3d10_1 d3d11 d3d12 d3d8 d3d9 d3dcompiler d3dcompiler_47 d3dcsx davclnt dbgeng dbghelp dbgmodel
  dciman32 dcomp ddraw devobj dhcpcsvc dhcpcsvc6 dhcpsapi dinput dinput8 directml dismapi displib dloadhelper
  dmoguids dnsapi dpapi dsound dsprop dsrole dssec dsuiext duser dwmapi dwrite dxcore dxgi dxguid dxtrans dxva2
  eappcfg eapphost eappprxy elscore esent evr faultrep fltlib fltmgr fontsub fwpuclnt gameinput gdi32 gdiplus glmf32
  glu32 gpedit hal hbaapi hhctrl hid hidclass hidparse hlink htmlhelp httpapi iashlpr icm32 icmp icmui icu icuin
  icuuc imagehlp imgutil imm32 inetcomm iphlpapi iprop irprops jsproxy kerberos kernel32 kernelbase ks ksecdd ksguid
  ksproxy ksuser ktmw32 loadperf locationapi lsasrv lz32 magnification mapi32 mf mfcore mfplat mfplay mfreadwrite
  mfsensorgroup mfsrcsnk mfuuid mgmtapi mincore mincore_downlevel mlang mmdevapi mpr mprapi mqrt msacm32 msasn1 mscms
  mscoree msctf msdelta msdmo msdrm msftedit mshtml msi msimg32 mspatcha msports msrating mstask msv1_0 msvfw32
  mswsock msxml2 msxml6 mtxdm ncrypt nddeapi ndfapi ndis netapi32 netio netsh netutils newdev ninput normaliz ntdll
  ntdsapi ntlanman ntmarta ntoskrnl ntquery ntstrsafe odbc32 odbcbcp odbccp32 ole32 oleacc oleaut32 oledb oledlg
  olepro32 onecore onecore_apiset onecoreuap onecoreuap_apiset opengl32 p2p p2pgraph pathcch pdh portabledeviceguids
  powrprof prntvpt projectedfslib propsys psapi quartz query qwave rasapi32 rasdlg rasman resutils riched20 rpcns4
  rpcrt4 rstrtmgr rtm rtutils rtworkq runtimeobject samcli samlib samsrv sapi sas scarddlg schannel scrnsave scrnsavw
  searchsdk sechost secur32 security sensapi sensorsapi setupapi sfc sfc_os shcore shdocvw shell32 shfolder shlwapi
  slc slcext slwga snmpapi spoolss srclient srvcli sspicli sti strmbase strmiids strsafe svcguid swdevice
  synchronization t2embed tapi32 taskschd tbs tdh traffic txfw32 uiautomationcore urlmon usbd user32 userenv usp10
  uuid uxtheme version vfw32 virtdisk vssapi wbemuuid wdfldr wdm wdmsec wdsclientapi webauthn webservices websocket
  wecapi wer wevtapi wiaguid wimgapi winbio windowsapp windowscodecs winfax winhttp winhvemulation winhvplatform
  wininet winmm winscard winspool winsqlite3 winsta winstrm wintrust winusb wkscli wlanapi wlanui wldap32
  wmcodecdspuuid wmi wmilib wmiutils wmvcore wnvapi wofutil wpprecorder ws2_32 ws2help wscapi wsclient wsdapi wslapi
  wsmsvc wsock32 wtsapi32 wuguid x3daudio xapobase xaudio2 xaudio2_8 xaudio2_9 xinput xinput1_4 xinput9_1_0 xinputuap
  xmllite xolehlp xpsprint`;

const WINDOWS_RUNTIMES = [
  // The C and C++ runtimes, with their helpers.
  /libc(mt|p|pmt|i|imt)?d?[01]?|msvc(rt|prt|irt|mrt|urt)d?|msvc[rpm]\d+d?(_\w+)?|msvcp_win|oldnames/,
  /(lib)?(ucrt|vcruntime|concrt|vcasan)d?[01]?|ucrtbased?|(vcruntime|concrt|vcomp|vcamp|vccorlib)(\d+(_\w+)?)?d?/,
  /comsuppw?d?|delayimp|legacy_stdio_\w+|iso_stdio_wide_specifiers|runtmchk|ptrust[mu]d?|pgo(rt|bootrun)|clang_rt\..+/,
  // MFC and ATL.
  /mfc[smdno]?\d+u?d?|[nu]afx(cw|dw|is)d?|afxnmcdd?|atl(s|sd|sn|snd|thunk|\d+)?/,
  // API sets, and MinGW's runtime.
  /(api|ext)-ms-.+|(lib)?(mingw32|mingwex|moldname|gcc|gcc_eh|gcc_s(_\w+-1)?|stdc\+\+(-6)?|winpthread(-1)?)/,
  // The runtimes of OMF compilers: Microsoft's by memory model, Watcom's and Borland's.
  /[smclh]lib(c[ae7]?[rp]?|f[ap])|libh|em|87|doscalls|os2|libw|(clib|plib|plbx|math\d*)(mt)?[smclh3][rs]?|(no)?emu\d*87/,
  /c[pw]32(mt)?i?|import32/,
];

const LIBC_FAMILY = [
  /c|m|mvec|dl|rt|pthread|util|resolv|nsl|anl|crypt|(c|pthread)_nonshared|thread_db|BrokenLocale|nss_(files|dns|compat)/,
  /gcc|gcc_s|gcc_eh|atomic|ssp|stdc\+\+(fs)?|supc\+\+|c\+\+(abi|_shared)?|unwind|c\.musl-\w+/,
];

const whole = (patterns: RegExp[], prefix = ""): string => `^${prefix}(${patterns.map((p) => p.source).join("|")})$`;
const SDK_NAMES = new Set(WINDOWS_SDK.trim().split(/\s+/));
const RUNTIME_NAME = new RegExp(whole(WINDOWS_RUNTIMES));
const LIBC_NAME = new RegExp(whole(LIBC_FAMILY, "(lib)?"));
const LOADER_NAME = /^(ld|ld64|ld-linux[\w-]*|ld-musl-\w+|linux-(vdso|gate))\.so/;

/** A name with a folder is never the system's: `vendor\kernel32.lib` is some other file. */
export function isSystemLibrary(name: string, platform: Platform): boolean {
  if (name !== baseName(name) || name.length > 100) return false;
  if (platform === "elf") return LIBC_NAME.test(stem(name)) || LOADER_NAME.test(name);
  const short = stem(name).toLowerCase();
  return SDK_NAMES.has(short) || RUNTIME_NAME.test(short);
}
