// Address space that costs memory only where it is touched. It starts as zeros.
#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <new>

namespace scl {

class ReservedMemory {
 public:
  explicit ReservedMemory(std::size_t bytes)
      : start_(::mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0)),
        bytes_(bytes) {
    if (start_ == MAP_FAILED) throw std::bad_alloc();
    ::madvise(start_, bytes, MADV_NOHUGEPAGE);
  }
  ReservedMemory(const ReservedMemory&) = delete;
  ReservedMemory& operator=(const ReservedMemory&) = delete;
  ~ReservedMemory() { ::munmap(start_, bytes_); }

  char* start() const { return static_cast<char*>(start_); }

 private:
  void* start_;
  std::size_t bytes_;
};

}  // namespace scl
