// What the server says of a function, a keyword or a tag.
#pragma once

#include <span>

#include "interp/languages/scl/outline.hpp"
#include "interp/lsp/json.hpp"

namespace scl::lsp {

struct Description {
  std::string form;  // how it is written
  std::vector<std::string> parameters{};
  std::string summary{};
  bool is_markdown = true;  // a script's own comment is not

  // For a completion or a signature; null if there is no summary.
  Json documentation(bool client_takes_markdown) const;
  Json hover(bool client_takes_markdown) const;
};

struct Keyword {
  std::string_view word;
  std::string_view form;
  std::string_view summary;
};

std::span<const Keyword> statement_keywords();
std::span<const Keyword> value_keywords();
std::span<const Keyword> tag_keywords();

Description describe(const Builtin& builtin);
Description describe(const Outline::Function& function);
Description describe(const Keyword& keyword);

}  // namespace scl::lsp
