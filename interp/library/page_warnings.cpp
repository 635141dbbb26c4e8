#include "interp/library/page_warnings.hpp"

#include "interp/host/host.hpp"
#include "interp/library/support.hpp"
#include "interp/library/warnings.hpp"

namespace scl {
namespace {

std::string_view spelling_in(std::string_view text, const NamedPlaceholder& placeholder) {
  return text.substr(placeholder.begin, placeholder.end - placeholder.begin);
}

void await_output(Call& call, Advisor& advisor, std::string_view spelling, std::string_view name, const Map& values) {
  if (advisor.awaits(spelling, call.location())) return;
  std::vector<std::string_view> keys;
  for (const Map::Entry& entry : values.entries()) {
    const std::optional<NamedPlaceholder> bound = next_placeholder(entry.key.text());
    keys.push_back(bound ? bound->name : entry.key.text());
  }
  if (std::optional<Diagnostic> warning = unfilled_warning(name, keys))
    advisor.await(spelling, call.location(), std::move(*warning));
}

}  // namespace

void warn_of_missing_template(Call& call, Advisor& advisor, std::string_view page) {
  const bool had_placeholder = !page.empty() && !page.starts_with(call[0].text());
  if (advisor.has_warned(call.location()) || had_placeholder || call[0].has_outside() ||
      !looks_like_file_name(call[0].text()))
    return;
  std::string hint;
  try {
    const Value name = with_path_prefix(call, kReadPath, call[0]);
    if (!call.host().disk().exists(name)) call.host().disk().read(name);  // a pipe of that name is left unread
  } catch (Error& error) {                                                // it has looked for a file of a similar name
    if (is_limit(error.fault())) throw;
    hint = error.first().hint;
  }
  Diagnostic warning = missing_template_warning(call[0].text(), hint);
  advisor.warn(call.location(), std::move(warning.message), std::move(warning.hint));
}

void note_unfilled_keys(Call& call, Advisor& advisor, std::string_view text, const Template& compiled,
                        std::span<const Value> maps) {
  if (advisor.has_warned(call.location())) return;
  std::map<std::string_view, const Map*> missing;  // each key, with the first map that lacks it
  for (const Value& map : maps) {
    for (std::size_t key = 0; map.is_map() && key < compiled.key_count(); ++key) {
      if (compiled.find(map.as_map(), key) == nullptr) missing.try_emplace(compiled.name(key), &map.as_map());
    }
  }
  if (missing.empty()) return;
  for (auto found = next_placeholder(text); found; found = next_placeholder(text, found->end)) {
    if (const auto lacking = missing.find(found->name); lacking != missing.end())
      await_output(call, advisor, spelling_in(text, *found), found->name, *lacking->second);
  }
}

// Braces mean nothing to a bind set, unless it uses them for some placeholder.
void note_unbound_keys(Call& call, Advisor& advisor, std::string_view text, const Map& bindings) {
  const auto has_braces = [](const Map::Entry& entry) { return entry.key.text().starts_with("{{"); };
  if (advisor.has_warned(call.location()) || std::ranges::none_of(bindings.entries(), has_braces)) return;
  for (auto found = next_placeholder(text); found; found = next_placeholder(text, found->end)) {
    const std::string_view spelling = spelling_in(text, *found);
    if (bindings.position(spelling) == bindings.size()) await_output(call, advisor, spelling, found->name, bindings);
  }
}

}  // namespace scl
