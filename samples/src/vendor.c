/* A third party's object that asks more of the linker than it should. */
#pragma comment(lib, "LIBCMT")
#pragma comment(linker, "/EXPORT:vendor_init /ENTRY:vendor_init /STACK:0x800000 /NODEFAULTLIB:MSVCRT")
#pragma detect_mismatch("RuntimeLibrary", "MT_StaticRelease")

int vendor_init(void) { return 1; }
