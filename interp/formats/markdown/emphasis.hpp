// Pairs the runs of `*`, `_` and `~` in one text, by CommonMark's rules, in linear time.
#pragma once

#include "interp/formats/markdown/document.hpp"

namespace scl::md {

// What one character of a run has become. Of the two that make a tag, the second is Silent.
enum class Role : std::uint8_t { Text, Silent, Em, EndEm, Strong, EndStrong, Del, EndDel };

class Emphasis {
 public:
  explicit Emphasis(Document& document) : document_(document) {}

  void start(std::string_view text);

  // Notes a run, unless it can neither open nor close.
  bool add(std::size_t begin, std::size_t end);
  std::size_t unpaired() const { return runs_.size(); }

  // Pairs the runs from that one on. Those that could still open something stay, until drop().
  void pair(std::size_t from);
  void drop(std::size_t from) { runs_.resize(from); }

  Role role(std::size_t at) const { return roles_[at]; }  // of a character of a run that was noted

 private:
  struct Run {
    std::uint32_t begin;  // the part that is still unpaired
    std::uint32_t end;
    std::uint8_t remainder;  // of its whole length, by 3
    char mark;
    bool opens;
    bool closes;
  };

  static bool fit(const Run& opener, const Run& closer);
  void join(Run& opener, Run& closer);

  Document& document_;
  std::string_view text_;
  HeapVector<Run> runs_{HeapAllocator<Run>(document_.heap)};
  HeapVector<Role> roles_{HeapAllocator<Role>(document_.heap)};
};

}  // namespace scl::md
