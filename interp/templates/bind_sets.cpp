#include "interp/templates/bind_sets.hpp"

#include "interp/base/text.hpp"

namespace scl {

std::optional<Modifier> modifier_named(std::string_view name) {
  if (name == "SSI") return Modifier::Ssi;
  if (name == "TEXT") return Modifier::Text;
  if (name == "HTML") return Modifier::Html;
  if (name == "RUN") return Modifier::Run;
  return std::nullopt;
}

void BindSet::bind(const Value& placeholder, Value value, Modifier modifier, SourceRef origin) {
  const std::size_t at = values().position(placeholder);
  if (at == details_.size()) details_.push_back({modifier, false, origin});
  details_[at].modifier = modifier;
  details_[at].origin = origin;
  values_.as_map().set(placeholder, std::move(value));
}

void BindSet::unbind(std::string_view placeholder) {
  const std::size_t at = values().position(placeholder);
  if (at == details_.size()) return;
  values_.as_map().erase(at);
  details_.erase(details_.begin() + static_cast<std::ptrdiff_t>(at));
}

BindSet& BindSets::find_or_make(const Value& name) {
  const auto found = std::ranges::find(sets_, name.text(), &BindSet::name);
  return found != sets_.end() ? *found : sets_.emplace_back(heap_, name);
}

BindSet& BindSets::find(std::string_view name) {
  if (const auto found = std::ranges::find(sets_, name, &BindSet::name); found != sets_.end()) return *found;
  std::vector<std::string_view> names;
  for (const BindSet& set : sets_) names.push_back(set.name());
  fail("unknown bind set " + quote(name), spelling_hint(name, names, "make it first: bind NAME { ... }"));
}

}  // namespace scl
