// The part of a response that its peer has not read yet. All connections together keep a bounded amount in memory, and
// a bounded amount beyond that in temporary files, which have no name and so cannot be left behind.
#pragma once

#include <atomic>

#include "interp/base/system.hpp"

namespace scl::fastcgi {

// What all connections hold, and may hold. Any thread may use it.
struct ResponseRoom {
  struct Store {
    std::atomic<std::size_t> bytes = 0;
    std::atomic<std::size_t> max_bytes = 0;
  };

  Store memory;
  Store disk;
  std::atomic<std::size_t> files = 0;
};

class Unsent {
 public:
  explicit Unsent(ResponseRoom& room) : room_(room) {}
  Unsent(const Unsent&) = delete;
  Unsent& operator=(const Unsent&) = delete;
  ~Unsent() { clear(); }

  // Keeps `bytes` from `offset` on, and may take their storage. False, with the reason in errno, if there is no room.
  bool keep(std::string& bytes, std::size_t offset);

  bool empty() const { return done_ == size_; }

  // The next bytes to send, which last until the next call. Empty if the file cannot be read.
  std::string_view next();
  void advance(std::size_t count) { done_ += count; }
  void clear();

 private:
  bool spool(std::string_view bytes);

  ResponseRoom& room_;
  ResponseRoom::Store* store_ = nullptr;  // where `size_` is counted
  std::string bytes_;                     // all of them, or the piece of the file that is being sent
  Descriptor file_;
  std::size_t size_ = 0;
  std::size_t done_ = 0;
};

}  // namespace scl::fastcgi
