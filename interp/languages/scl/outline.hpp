// What one script or template defines and names, as its parser notes it for an editor. The text may be half typed.
#pragma once

#include <set>

#include "interp/base/source.hpp"

namespace scl {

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

  // A text that stands where another file is named.
  struct Link {
    enum class Kind : std::uint8_t {
      Script,    // it is included
      Part,      // the template of an `include` or a `layout` tag
      Rendered,  // the template of `render`
      File,      // it is read
    };
    Kind kind;
    std::string name;  // empty if the text is unfinished, or only a part of the name
    SourceRange range;
    std::vector<std::string> variables{};  // that `render` gives it
  };

  std::vector<Function> functions{};
  std::vector<Variable> variables{};  // every mention
  std::vector<Link> links{};
  std::set<std::string> blocks{};
  std::vector<SourceRange> code{};  // a whole script, or the inside of each tag

  // The index of the innermost function round the offset, or kTopLevel.
  std::size_t function_at(std::size_t offset) const;
};

Outline outline_script(const Source& source);
Outline outline_template(const Source& source);

}  // namespace scl
