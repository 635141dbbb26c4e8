// The HTML that is being written, held to the run's memory and to kMaxFragmentBytes.
#pragma once

#include "interp/base/appender.hpp"
#include "interp/formats/fragments.hpp"

namespace scl::md {

inline ByteBlock needs_reference(ByteBlock block) {
  return (block == '&') | (block == '<') | (block == '>') | (block == '"');
}

class Html {
 public:
  Html(const Heap& heap, std::string& text) : heap_(heap), out_(text) {}

  [[gnu::always_inline]] void markup(std::string_view markup) { out_.put(markup); }
  void number(std::size_t number) { markup(std::to_string(number)); }
  void text(std::string_view text);
  void url(std::string_view url);

  // Throws an Error if the HTML, with that much more, is too large.
  void check(std::size_t more = 0) const { check_fragment_size(heap_, out_.size() + more); }

  std::string_view written() const { return out_.text(); }
  void cut_to(std::size_t bytes) { out_.cut_to(bytes); }

 private:
  const Heap& heap_;
  Appender out_;
};

}  // namespace scl::md
