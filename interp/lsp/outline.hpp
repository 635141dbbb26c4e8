// What one script or template defines and names, as far as its tokens tell.
#pragma once

#include <set>

#include "interp/lsp/tokens.hpp"

namespace scl::lsp {

struct Outline {
  struct Function {
    std::string name;     // with its `#`
    SourceRange range{};  // of the name
    SourceRange whole{};
    std::vector<std::string> parameters{};
    std::string comment{};  // the lines just above it, without their comment marks
  };

  struct Variable {
    std::string name;  // with its `$`
    SourceRange range{};
    std::size_t function = kTopLevel;
  };
  static constexpr std::size_t kTopLevel = std::string::npos;

  // A constant name of another file.
  struct Link {
    enum class Kind : std::uint8_t {
      Script,    // it is included
      Part,      // the template of an `include` or a `layout` tag
      Rendered,  // the template of `render`
      File,      // it is read
    };
    Kind kind;
    std::string name;
    SourceRange range;
    std::vector<std::string> variables{};  // that `render` gives it
  };

  std::vector<Function> functions;
  std::vector<Variable> variables;  // every mention
  std::vector<Link> links;
  std::set<std::string> blocks;

  // The index of the innermost function round the offset, or kTopLevel.
  std::size_t function_at(std::size_t offset) const;
};

Outline outline_of(const Tokens& tokens);

// What a text at this token would name.
std::optional<Outline::Link::Kind> link_kind_at(const Tokens& tokens, std::size_t index);

}  // namespace scl::lsp
