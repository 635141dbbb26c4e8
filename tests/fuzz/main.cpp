#include <cstdint>

#include "tests/fuzz/targets.hpp"

// NOLINTNEXTLINE(readability-identifier-naming): libFuzzer chooses the name
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* bytes, std::size_t size) {
  scl::fuzz::SCL_FUZZ_TARGET({reinterpret_cast<const char*>(bytes), size});
  return 0;
}
