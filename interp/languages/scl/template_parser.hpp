// Reads one template file into its text and its tags. Includes and layouts are left to the template compiler.
#pragma once

#include <memory>
#include <optional>
#include <set>

#include "interp/syntax/tree.hpp"

namespace scl {

struct TemplateItem;

// What stands between one tag of an `if`, `foreach` or `block` and the next.
struct TemplateBranch {
  SourceRange tag;
  std::vector<Node> nodes;  // its condition; or a loop's collection, value and key; none for an `else`
  std::vector<TemplateItem> items;
};

struct TemplateItem {
  enum class Kind : std::uint8_t { Text, Value, Assignment, If, Loop, Include, Block };

  Kind kind = Kind::Text;
  SourceRange range{};
  std::string text{};  // also the name of an include or a block
  Node node{};         // of a value or an assignment
  std::vector<TemplateBranch> branches{};
  SourceRange end{};  // the tag that closes the branches
};

struct TemplateFile {
  std::unique_ptr<const Source> source;
  std::vector<TemplateItem> items{};
  std::optional<TemplateItem> layout{};  // an Include
  std::vector<Diagnostic> warnings{};
};

// Throws an Error with all that is wrong in the file. The names of its variables are added to `variables`.
TemplateFile parse_template(std::unique_ptr<const Source> source, std::set<std::string>& variables,
                            WarningsFor warnings_for);

}  // namespace scl
