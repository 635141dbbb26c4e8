#include "interp/library/options.hpp"

#include "interp/base/text.hpp"

namespace scl {

Options::Options(Call& call, std::size_t index, const std::vector<std::string_view>& known)
    : call_(call), map_(index < call.size() ? &call.map(index) : nullptr) {
  if (map_ == nullptr) return;
  for (const Map::Entry& entry : map_->entries()) {
    const Value name = call.to_text(entry.key);
    if (std::ranges::find(known, name.text()) != known.end()) continue;
    std::string all = "the options are";
    for (const std::string_view& one : known) all += (&one == known.data() ? " " : ", ") + quote(one);
    fail("unknown option " + quote(name.text()), spelling_hint(name.text(), known, all));
  }
}

const Value* Options::find(std::string_view name) const {
  const Value* value = map_ == nullptr ? nullptr : map_->find(name);
  return value == nullptr || value->is_null() ? nullptr : value;
}

bool Options::flag(std::string_view name, bool otherwise) const {
  const Value* value = find(name);
  if (value == nullptr) return otherwise;
  return value->is_bool() ? value->as_bool() : call_.dialect().truth(*value);
}

}  // namespace scl
