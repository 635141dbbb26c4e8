// What the unit tests share.
#pragma once

#include <rapidcheck.h>

#include "interp/base/error.hpp"
#include "interp/base/text.hpp"
#include "interp/vm/strings.hpp"

// The tests use the names of Catch2's version 2, three of which version 3 has moved.
#if __has_include(<catch2/catch_test_macros.hpp>)
#include <catch2/catch_test_macros.hpp>
#include <catch2/matchers/catch_matchers_string.hpp>
namespace Catch {
using Matchers::EndsWith;
using Matchers::StartsWith;
inline auto Contains(const std::string& part) { return Matchers::ContainsSubstring(part); }
}  // namespace Catch
#else
#include <catch2/catch.hpp>
#endif

namespace scl::test {

// `pattern` as the author's text, with `outside` in place of each §.
inline Value marked(Heap& heap, std::string_view pattern, std::string_view outside) {
  TextBuilder text(heap);
  bool first = true;
  for (const std::string_view own : split(pattern, "§")) {
    if (!std::exchange(first, false)) text.add_outside(outside);
    text.add(own);
  }
  return text.finish(false);
}

// The message of the Error that `action` throws; empty if it throws none.
template <typename Action>
std::string error_of(Action action) {
  try {
    action();
  } catch (const Error& error) {
    return error.what();
  }
  return {};
}

// Texts made of the given pieces and, now and then, of any bytes.
rc::Gen<std::string> text_of(std::vector<std::string> pieces);

// Texts that try to end whatever position they are put in.
rc::Gen<std::string> attacks();

// Checks a property on the same generated inputs at every run.
void holds_for(const rc::Gen<std::string>& inputs, int runs, const std::function<void(const std::string&)>& property);

}  // namespace scl::test
