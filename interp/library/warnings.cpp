#include "interp/library/warnings.hpp"

#include "interp/base/paths.hpp"
#include "interp/base/text.hpp"

namespace scl {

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

}  // namespace scl
