#include "interp/languages/late_names.hpp"

#include "interp/vm/builtin.hpp"

namespace scl {
namespace {

Value fail_on_name(Call& call) {
  fail(std::string(call[0].text()),
       std::string(call[1].size() > 0 ? call[1].text() : "define it, or include the file that does, before this line"));
}

constexpr Builtin kUnknownName = {.name = "unknown", .parameters = "message, hint", .run = fail_on_name};

}  // namespace

Node late_name(const Node& global, const std::string& message, const std::string& hint) {
  const SourceRange range = global.range;
  return tree::make(NodeKind::Late, range, global,
                    tree::call(kUnknownName, range, tree::text(message, range), tree::text(hint, range)));
}

}  // namespace scl
