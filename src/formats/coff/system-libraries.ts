// The libraries that come with Windows, DOS, OS/2 or their compilers. Names are in lower case, without an extension.
import { nameList } from "../library-names.js";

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

/** What Windows holds besides, and what its earlier versions and their SDKs held. */
const OTHER_WINDOWS = `
  acledit atmlib avifile bootvid browseui cfgmgr classpnp commdlg comctl coredll corelibc crtdll ctl3d ctl3d32 ctl3dv2
  d3d10core d3d8thk d3dim d3dim700 d3drm d3dxof dbgcore ddeml dlcapi dplay dplayx dpnet dxapi framedyn iertutil kdcom
  largeint lzexpand mmsystem msvfw msvideo msxml msxml3 ntvdm ole2 olecli olecli32 olesvr olesvr32 pkpd32 penwin32
  portcls profapi pstorec rasapi riched32 rpcndr scsiport setupx storport sxs th32 thunk32 tlhelp32 toolhelp usbport
  vdmdbg videoprt w32skrnl win32k win32spl win32u win87em winaspi wing32 winsock wldp wnaspi32 wow32 wow64 wow64cpu
  wow64win`;

/** OS/2, whose objects are OMF too. */
const OS2 = "doscalls kbdcalls moucalls os2 os2286 os2386 pmgpi pmshapi pmwin quecalls sesmgr viocalls";

const RUNTIMES = [
  // The C and C++ runtimes, with their helpers.
  /libc(mt|p|pmt|i|imt)?d?[01]?|msvc(rt|prt|irt|mrt|urt)d?|msvc[rpm]\d+d?(_\w+)?|msvcrt[24]0|msvcp_win|oldnames/,
  /(lib)?(ucrt|vcruntime|concrt|vcasan)d?[01]?|ucrtbased?|(vcruntime|concrt|vcomp|vcamp|vccorlib)(\d+(_\w+)?)?d?/,
  /comsuppw?d?|delayimp|legacy_stdio_\w+|iso_stdio_wide_specifiers|runtmchk|ptrust[mu]d?|pgo(rt|bootrun)|clang_rt\..+/,
  // MFC, ATL and Visual Basic.
  /mfc[smdno]?\d+u?d?|[nu]afx(cw|dw|is)d?|afxnmcdd?|atl(s|sd|sn|snd|thunk|\d+)?|msvbvm[56]0/,
  // MinGW.
  /(lib)?(mingw32|mingwex|moldname|gcc|gcc_eh|gcc_s(_\w+-1)?|stdc\+\+(-6)?|winpthread(-1)?)/,
  // Microsoft's 16-bit compilers, by memory model.
  /[smclh]lib(c[ae7]?[rpw]?|f[ap])|[smcl]dllc[ae]w|libh|em|87|libw/,
  // Watcom: by memory model, and for 32 bits by whether arguments go in registers or on the stack.
  /(clib|plib|plbx|cplx7?|flib7?|math\d*)(mt|dl|o)?[smclh3][rs]?|(cplx7?|math)3(87)?[rs]|(no)?emu\d*87/,
  /(clb|plb|mt7|mth)[rs](\d+|dll)|win386|wovl[lm]?/,
  // Borland and Digital Mars.
  /c[pwg]32(mt)?i?|import32|cc32\d+(mt)?|cw32\d+(mt)?|borlndmm|snn/,
];

export const isWindowsLibrary = nameList(`${WINDOWS_SDK} ${OTHER_WINDOWS} ${OS2}`, RUNTIMES);

/** The modules of 16-bit Windows, which are imported with no extension. With one, these words name anybody's library. */
export const isWindows16Module = nameList("gdi kernel keyboard shell sound system user ver");

/** The loader maps the name of an API set to a DLL of the system's. */
export const isApiSet = nameList("", [/(api|ext)-ms-.+/]);

/** The programs and interpreters that plugins import from, with their extension. They are loaded before the plugin. */
export const isPluginHost = nameList(
  `bun.exe deno.exe electron.exe iojs.exe node.exe nw.exe node.dll libnode.dll postgres.exe jawt.dll jvm.dll r.dll
  libmex.dll libmx.dll`,
  [/(lib)?(python|pypy)[23][\d.]*t?(_d|-c)?\.dll|perl5\d+\.dll|php[578](ts)?\.dll|(x64-)?(ucrt|msvcrt)-ruby\d+\.dll/],
);

/** The Universal CRT is left out: linking its DLL beside a static runtime is a supported mix. */
export const C_RUNTIMES: readonly { libraries: RegExp; runtime: string }[] = [
  { libraries: /^(libcmt|libcpmt1?|libvcruntime)$/, runtime: "static release" },
  { libraries: /^(libcmtd|libcpmtd[01]?|libvcruntimed)$/, runtime: "static debug" },
  { libraries: /^(msvcrt|msvcprt|vcruntime)$/, runtime: "DLL release" },
  { libraries: /^(msvcrtd|msvcprtd|vcruntimed)$/, runtime: "DLL debug" },
  { libraries: /^(libc|libcp)$/, runtime: "single-threaded release" },
  { libraries: /^(libcd|libcpd)$/, runtime: "single-threaded debug" },
];
