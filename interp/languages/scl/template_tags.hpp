// Parses the inside of one {{ }} or {% %}, with SCL's own expressions.
#pragma once

#include "interp/languages/scl/parser.hpp"

namespace scl {

struct TemplateTag {
  enum class Kind : std::uint8_t {
    Nothing,  // a comment, or a tag with an error
    Value,
    Assignment,
    If,
    ElseIf,
    Else,
    Loop,
    Include,
    Layout,
    Block,
    Verbatim,
    End,
  };

  Kind kind = Kind::Nothing;
  std::vector<Node> nodes{};
  std::string name{};
};

class TagParser : SclParser {
 public:
  TagParser(Diagnostics& diagnostics, SourceRange inside, std::set<std::string>& variables, Outline* outline)
      : SclParser(diagnostics, inside, variables, outline) {}

  // After an error the tag still has its kind, if that could be told, so that its `end` does not become a second error.
  TemplateTag parse(bool is_value);

 private:
  void command(TemplateTag& tag);
  void loop(TemplateTag& tag);
  std::string template_name(std::string_view word);
  [[noreturn]] void foreign_word(TemplateTag& tag);
};

}  // namespace scl
