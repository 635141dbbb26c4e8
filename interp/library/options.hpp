// A builtin's argument that is a map of options.
#pragma once

#include "interp/vm/builtin.hpp"

namespace scl {

class Options {
 public:
  // The argument may be absent. Throws an Error if it is no map, or has a key that is not in `known`.
  Options(Call& call, std::size_t index, const std::vector<std::string_view>& known);

  // Null if the option is absent or null.
  const Value* find(std::string_view name) const;
  bool flag(std::string_view name, bool otherwise = false) const;

 private:
  Call& call_;
  const Map* map_;
};

}  // namespace scl
