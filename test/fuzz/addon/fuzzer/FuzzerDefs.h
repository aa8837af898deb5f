// The one function that Jazzer.js takes from libFuzzer's private headers, which distributions do not install.
#include <cstddef>
#include <cstdint>
#include <vector>

namespace fuzzer {
using UserCallback = int (*)(const uint8_t *, size_t);
int FuzzerDriver(int *argc, char ***argv, UserCallback callback);
}
