// Appends to a std::string through a plain pointer, so that a short piece costs a store and not a call.
// While the appender lives, the string is longer than its text, and nothing else may change it.
#pragma once

#include <algorithm>
#include <string>

#include "interp/base/block.hpp"

namespace scl {

class Appender {
 public:
  explicit Appender(std::string& text) : text_(text), first_(text.size()), at_(text.data() + first_), end_(at_) {}
  Appender(const Appender&) = delete;
  Appender& operator=(const Appender&) = delete;
  ~Appender() { trim(); }

  // Makes the string hold just its text, until the next change.
  void trim() {
    text_.resize(size());
    end_ = at_;
  }

  // Where the next `bytes` may be written. They count once advance() is called.
  [[gnu::always_inline]] char* room(std::size_t bytes) {
    if (bytes > static_cast<std::size_t>(end_ - at_)) [[unlikely]]
      grow(bytes);
    return at_;
  }
  void advance(std::size_t bytes) { at_ += bytes; }

  [[gnu::always_inline]] void put(char c) {
    char* const target = room(1);
    at_ = target + 1;
    *target = c;
  }
  [[gnu::always_inline]] void put(BlockText piece) {
    const std::size_t bytes = piece.size();
    if (piece.is_padded()) {
      copy_padded(room(bytes + kBlockBytes), piece.data(), bytes);
    } else {
      copy_exactly(room(bytes), piece.data(), bytes);
    }
    advance(bytes);
  }
  [[gnu::always_inline]] void put(std::string_view piece) { put(BlockText(piece)); }

  // Copies the text, but for the bytes for which `special`, a comparison of a block, holds. At each of those, `escape`
  // is given its position, appends what is to stand for it, and returns the position from which to go on.
  template <typename Special, typename Escape>
  [[gnu::always_inline]] void transcribe(BlockText input, Special special, Escape escape) {
    constexpr std::size_t kStepBytes = 256;
    for (std::size_t at = 0; at < input.size();) {
      char* const target = room(std::min(input.size() - at, kStepBytes) + kBlockBytes);
      const std::size_t plain = input.copy_until(at, target, kStepBytes, special);
      at_ = target + plain;
      at += plain;
      if (at < input.size() && plain < kStepBytes) at = escape(at);
    }
  }

  std::size_t size() const { return static_cast<std::size_t>(at_ - text_.data()); }
  std::string_view text() const { return {text_.data(), size()}; }  // until the next change
  void cut_to(std::size_t bytes) { at_ = text_.data() + bytes; }

 private:
  // The string fills new room with zeros, so it is given only as much again as has been written here.
  [[gnu::noinline]] void grow(std::size_t bytes) {
    constexpr std::size_t kLeastSpare = 64;
    constexpr std::size_t kMostSpare = 32768;
    const std::size_t used = size();
    std::size_t wanted = used + bytes + std::clamp(used - std::min(used, first_), kLeastSpare, kMostSpare);
    if (used + bytes <= text_.capacity()) wanted = std::min(wanted, text_.capacity());
    text_.resize(wanted);
    at_ = text_.data() + used;
    end_ = text_.data() + wanted;
  }

  std::string& text_;
  std::size_t first_;
  char* at_;
  char* end_;
};

}  // namespace scl
