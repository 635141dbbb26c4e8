#include "interp/warnings/run/makepage.hpp"

#include "interp/base/paths.hpp"
#include "interp/base/text.hpp"
#include "interp/templates/template.hpp"

namespace scl {
namespace {

std::string_view spelling_in(std::string_view text, const NamedPlaceholder& placeholder) {
  return text.substr(placeholder.begin, placeholder.end - placeholder.begin);
}

void await_output(Call& call, RunWarnings& warnings, std::string_view spelling, std::string_view name,
                  const Map& values) {
  if (warnings.awaits(spelling, call.location())) return;
  std::vector<std::string_view> keys;
  for (const Map::Entry& entry : values.entries()) {
    const std::optional<NamedPlaceholder> bound = next_placeholder(entry.key.text());
    keys.push_back(bound ? bound->name : entry.key.text());
  }
  if (std::optional<Diagnostic> warning = unfilled_warning(name, keys))
    warnings.await(spelling, call.location(), std::move(*warning));
}

}  // namespace

bool looks_like_file_name(std::string_view text) {
  constexpr std::size_t kLongestExtension = 8;
  if (text.find_first_of("<{\n@:") != kNowhere) return false;
  const std::string extension = extension_of(text);
  return is_markup_name(text) ||
         (!has(text, ' ') && extension.size() <= kLongestExtension && consists_of(extension, is_letter));
}

std::string with_binding_hint(std::string_view value, std::string_view about_file) {
  if (looks_like_file_name(value) && !about_file.empty())
    return fmt::format("{}{} if this is a text and no file, add : TEXT after it", about_file,
                       about_file.ends_with('?') ? " Or" : ";");
  return has(value, '<')
             ? "a binding names a file; to insert this as markup, add : HTML after it, or to show it, : TEXT"
             : "a binding names a file; to insert the text itself, add : TEXT after it";
}

Diagnostic missing_template_warning(std::string_view name, std::string_view hint) {
  return {
      .message = fmt::format("there is no file {}, so the name itself is the template", quote(name)),
      .hint = std::string(
          hint.empty() ? "a page's file names are relative to its folder, and a script's to the working folder" : hint),
      .severity = Severity::Warning};
}

std::optional<Diagnostic> unfilled_warning(std::string_view name, const std::vector<std::string_view>& keys) {
  const bool is_variable = name.starts_with('$');
  if (!consists_of(name.substr(is_variable ? 1 : 0), [](char c) { return is_word(c) || c == '-' || !is_ascii(c); }))
    return std::nullopt;
  const std::string otherwise = is_variable ? "variables are for the templates of render(); makepage fills {{key}}"
                                            : fmt::format(R"(give it a value: ["{}": ...])", name);
  const std::string near = spelling_hint(name, keys);
  return Diagnostic{.message = fmt::format("the placeholder {{{{{}}}}} is left unfilled", printable(name)),
                    .hint = near.empty() ? otherwise : near + " The template and its values must spell it alike",
                    .severity = Severity::Warning};
}

void note_unfilled_keys(Call& call, RunWarnings& warnings, std::string_view text, const Template& compiled,
                        std::span<const Value> maps) {
  if (warnings.has_warned(call.location())) return;
  std::map<std::string_view, const Map*> missing;  // each key, with the first map that lacks it
  for (const Value& map : maps) {
    for (std::size_t key = 0; map.is_map() && key < compiled.key_count(); ++key) {
      if (compiled.find(map.as_map(), key) == nullptr) missing.try_emplace(compiled.name(key), &map.as_map());
    }
  }
  if (missing.empty()) return;
  for (auto found = next_placeholder(text); found; found = next_placeholder(text, found->end)) {
    if (const auto lacking = missing.find(found->name); lacking != missing.end())
      await_output(call, warnings, spelling_in(text, *found), found->name, *lacking->second);
  }
}

// Braces mean nothing to a bind set, unless it uses them for some placeholder.
void note_unbound_keys(Call& call, RunWarnings& warnings, std::string_view text, const Map& bindings) {
  const auto has_braces = [](const Map::Entry& entry) { return entry.key.text().starts_with("{{"); };
  if (warnings.has_warned(call.location()) || std::ranges::none_of(bindings.entries(), has_braces)) return;
  for (auto found = next_placeholder(text); found; found = next_placeholder(text, found->end)) {
    const std::string_view spelling = spelling_in(text, *found);
    if (bindings.position(spelling) == bindings.size()) await_output(call, warnings, spelling, found->name, bindings);
  }
}

}  // namespace scl
