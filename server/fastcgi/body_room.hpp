// The memory that large requests may hold together, from their first byte until they are answered.
//
// Half of it is shared out byte by byte. That half could fill with requests of which none is whole, so the other half
// is divided into seats, each as large as the largest body. A request with a seat can always be read to its end.
// Any thread may call these.
#pragma once

#include <algorithm>
#include <mutex>

namespace scl::fastcgi {

class BodyRoom {
 public:
  struct Share {
    std::size_t bytes = 0;
    bool seated = false;

    bool empty() const { return bytes == 0 && !seated; }
  };

  void set_limits(std::size_t total_bytes, std::size_t max_body_bytes) {
    const std::lock_guard lock(mutex_);
    max_shared_bytes_ = total_bytes / 2;
    seats_ = std::max(kFewestSeats, total_bytes / 2 / max_body_bytes);
  }

  // Whether the request may hold this many bytes in all. If not, it keeps what it has, and may ask again later.
  bool grow(Share& share, std::size_t bytes) {
    if (share.seated) return true;
    const std::lock_guard lock(mutex_);
    const std::size_t others = shared_bytes_ - share.bytes;
    if (others + bytes <= max_shared_bytes_) {
      share.bytes = bytes;
    } else if (seated_ < seats_) {
      ++seated_;
      share = {.seated = true};
    } else {
      return false;
    }
    shared_bytes_ = others + share.bytes;
    return true;
  }

  void release(Share& share) {
    const std::lock_guard lock(mutex_);
    shared_bytes_ -= share.bytes;
    if (share.seated) --seated_;
    share = {};
  }

 private:
  static constexpr std::size_t kFewestSeats = 4;  // so that one slow upload holds up no other

  std::mutex mutex_;
  std::size_t max_shared_bytes_ = 0;
  std::size_t shared_bytes_ = 0;
  std::size_t seats_ = 0;
  std::size_t seated_ = 0;
};

}  // namespace scl::fastcgi
