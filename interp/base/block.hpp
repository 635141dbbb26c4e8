// Sixteen bytes of text that are compared in one step, with the processor's vector instructions.
// A comparison gives a block in which each byte is all ones or all zeros.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <string_view>

namespace scl {

// The bytes are signed, so all that are not ASCII are below zero.
using ByteBlock = signed char __attribute__((vector_size(16)));
constexpr std::size_t kBlockBytes = sizeof(ByteBlock);

inline ByteBlock load_block(const char* bytes) {
  ByteBlock block;
  std::memcpy(&block, bytes, kBlockBytes);
  return block;
}

inline void store_block(char* target, ByteBlock block) { std::memcpy(target, &block, kBlockBytes); }

// One bit for each byte of a comparison, with the first byte's lowest.
inline unsigned bits_of(ByteBlock comparison) {
#ifdef __SSE2__
  return static_cast<unsigned>(
      __builtin_ia32_pmovmskb128(std::bit_cast<char __attribute__((vector_size(16)))>(comparison)));
#else
  unsigned bits = 0;
  for (unsigned at = 0; at < kBlockBytes; ++at) bits |= (comparison[at] < 0 ? 1U : 0U) << at;
  return bits;
#endif
}

// The position of the first byte for which a comparison holds, or kBlockBytes if there is none.
inline std::size_t first_of(ByteBlock comparison) {
  return static_cast<std::size_t>(std::countr_zero(bits_of(comparison) | 1U << kBlockBytes));
}

inline ByteBlock within(ByteBlock block, signed char lowest, signed char highest) {
  return (block >= lowest) & (block <= highest);
}

// A comparison that holds for the first `count` bytes, which are at most kBlockBytes.
inline ByteBlock first_bytes(std::size_t count) {
  static constexpr std::array<char, 2 * kBlockBytes> kOnesThenZeros = [] {
    std::array<char, 2 * kBlockBytes> bytes{};
    for (std::size_t at = 0; at < kBlockBytes; ++at) bytes[at] = '\xFF';
    return bytes;
  }();
  return load_block(kOnesThenZeros.data() + kBlockBytes - count);
}

// Text to be read a block at a time. That is quickest where a whole block past its end may be read, as it may for
// every string of a script.
class BlockText {
 public:
  // NOLINTNEXTLINE(google-explicit-constructor): any text will do where one of these is wanted
  BlockText(std::string_view whole, bool padded = false)
      : data_(whole.data()), size_(whole.size() << 1 | (padded ? 1 : 0)) {}

  const char* data() const { return data_; }
  std::size_t size() const { return size_ >> 1; }
  bool is_padded() const { return (size_ & 1) != 0; }
  std::string_view view() const { return {data_, size()}; }
  BlockText part(std::size_t begin, std::size_t end) const { return {{data_ + begin, end - begin}, is_padded()}; }
  BlockText after(std::size_t bytes) const { return part(bytes, size()); }

  // What lies past the end of the text is unspecified.
  [[gnu::always_inline]] ByteBlock block_at(std::size_t at) const {
    return is_padded() || size() - at >= kBlockBytes ? load_block(data_ + at) : load_part(data_ + at, size() - at);
  }

  // The first position at or after `from` at which `test`, a comparison of a block, holds; or the text's size.
  template <typename Test>
  [[gnu::always_inline]] std::size_t find(std::size_t from, Test test) const {
    for (; from < size(); from += kBlockBytes) {
      if (const unsigned bits = bits_of(test(block_at(from))); bits != 0) {
        return std::min(from + static_cast<std::size_t>(std::countr_zero(bits)), size());
      }
    }
    return size();
  }

  // Calls `visit` with each position at which `test` holds.
  template <typename Test, typename Visit>
  [[gnu::always_inline]] void for_each(Test test, Visit visit) const {
    for (std::size_t from = 0; from < size(); from += kBlockBytes) {
      const ByteBlock inside = first_bytes(std::min(size() - from, kBlockBytes));
      for (unsigned bits = bits_of(test(block_at(from)) & inside); bits != 0; bits &= bits - 1) {
        visit(from + static_cast<std::size_t>(std::countr_zero(bits)));
      }
    }
  }

  // Copies the text from `at` to the first byte for which `test` holds, and returns how many bytes that was. The target
  // has room for the rest of the text, or else for `most` bytes, and for a block more.
  template <typename Test>
  [[gnu::always_inline]] std::size_t copy_until(std::size_t at, char* target, std::size_t most, Test test) const {
    most = std::min(most, size() - at);
    for (std::size_t copied = 0; copied < most; copied += kBlockBytes) {
      const ByteBlock block = block_at(at + copied);
      store_block(target + copied, block);
      if (const unsigned bits = bits_of(test(block)); bits != 0) {
        return std::min(copied + static_cast<std::size_t>(std::countr_zero(bits)), most);
      }
    }
    return most;
  }

 private:
  [[gnu::noinline, gnu::pure]] static ByteBlock load_part(const char* bytes, std::size_t count) {
    std::array<char, kBlockBytes> block{};
    std::memcpy(block.data(), bytes, count);
    return load_block(block.data());
  }

  const char* data_;
  std::size_t size_;  // doubled, plus one if it is padded, so that all this is passed in two registers
};

// Copies from padded text to where there is room for a block more than `size`. Short texts need no call.
[[gnu::always_inline]] inline void copy_padded(char* target, const char* source, std::size_t size) {
  constexpr std::size_t kLongestByBlocks = 8 * kBlockBytes;
  if (size <= kBlockBytes) {
    store_block(target, load_block(source));
  } else if (size <= kLongestByBlocks) {
    for (std::size_t at = 0; at < size; at += kBlockBytes) {
      store_block(target + at, load_block(source + at));
      asm volatile("");  // or the compiler would make this loop a call again
    }
  } else {
    std::memcpy(target, source, size);
  }
}

// Copies without touching a byte more. Short texts take two moves that overlap, and no call.
[[gnu::always_inline]] inline void copy_exactly(char* target, const char* source, std::size_t size) {
  const auto copy_ends = [&]<std::size_t kWidth>() __attribute__((always_inline)) {
    std::memcpy(target, source, kWidth);
    std::memcpy(target + size - kWidth, source + size - kWidth, kWidth);
  };
  if (size > 2 * kBlockBytes) {
    std::memcpy(target, source, size);
  } else if (size >= kBlockBytes) {
    copy_ends.operator()<kBlockBytes>();
  } else if (size >= 8) {
    copy_ends.operator()<8>();
  } else if (size >= 4) {
    copy_ends.operator()<4>();
  } else if (size > 0) {
    for (const std::size_t at : {std::size_t{0}, size / 2, size - 1}) target[at] = source[at];
  }
}

}  // namespace scl
