#include "cgi/includes.hpp"

#include "interp/base/paths.hpp"
#include "interp/base/text.hpp"
#include "interp/base/url.hpp"

namespace scl {
namespace {

// The target of `include virtual="..."` or `include file="..."`.
std::optional<std::string_view> target_of(std::string_view directive) {
  const std::size_t command_end = skip_while(directive, 0, is_letter);
  if (directive.substr(0, command_end) != "include") return std::nullopt;
  std::string_view rest = strip(directive.substr(command_end));
  if (!is_one_of(strip(take_until(rest, '=')), {"virtual", "file"})) return std::nullopt;
  rest = strip(rest);
  if (rest.size() < 2 || !has("\"'", rest[0]) || rest.find(rest[0], 1) != rest.size() - 1) return std::nullopt;
  return rest.substr(1, rest.size() - 2);
}

}  // namespace

std::string resolve_includes(std::string_view page, std::string_view page_path, IncludeReport& report,
                             const std::function<std::string(const std::string&)>& fetch) {
  constexpr std::string_view kOpener = "<!--#";
  const auto warn = [&](std::string message, std::string hint) {
    report.warnings.push_back({{std::string(page_path)}, std::move(message), std::move(hint), Severity::Warning});
  };
  std::string out;
  for (std::size_t at = page.find(kOpener); at != kNowhere; at = page.find(kOpener)) {
    const std::size_t end = page.find("-->", at + kOpener.size());
    if (end == kNowhere) break;
    const std::string_view tag = page.substr(at, end + 3 - at);
    const std::string_view directive = tag.substr(kOpener.size(), tag.size() - kOpener.size() - 3);
    out += page.substr(0, at);
    page.remove_prefix(end + 3);
    const std::optional<std::string_view> target = target_of(strip(directive));
    if (!target) {
      warn(quote(tag) + " is left as it is here, but nginx or Apache will act on it",
           "only includes work alike everywhere");
      out += tag;
      continue;
    }
    const std::string_view path = target->substr(0, target->find('?'));
    if (is_space(directive[0])) warn("Apache refuses the space after # in " + quote(tag), "remove it");
    if (has(path, "..")) warn("nginx refuses the .. in " + quote(tag), "use a path that starts with /");
    if (has(*target, '$')) warn("nginx and Apache expand the $ in " + quote(tag), "write it as %24");
    out += fetch(
        normalise_path(join_path(percent_encode(folder_of(page_path), "/"), path)).append(target->substr(path.size())));
  }
  return out += page;
}

}  // namespace scl
