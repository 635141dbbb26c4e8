#include "interp/escaping/datastar.hpp"

#include <array>

#include "interp/base/text.hpp"

namespace scl {
namespace {

// These take a key: after a colon since Datastar 1.0, and after a hyphen in its betas.
constexpr auto kKeyedPlugins =
    std::to_array<std::string_view>({"on", "signals", "computed", "attr", "class", "style", "animate", "match-media"});

constexpr auto kCommonPlugins = std::to_array<std::string_view>(
    {"text", "show", "effect", "init", "persist", "intersects", "replace-url", "query-string", "view-transition"});

constexpr auto kOwnPlugins =
    std::to_array<std::string_view>({"on-intersect", "on-interval", "on-signal-patch", "on-signal-patch-filter",
                                     "on-signal-change", "on-raf", "json-signals", "custom-validity"});

bool has_script_of_datastar(std::string_view page) {
  for (std::size_t at = page.find("<script"); at != kNowhere; at = page.find("<script", at)) {
    const std::size_t begin = std::exchange(at, page.find('>', at));
    if (has(page.substr(begin, at - begin), "datastar")) return true;
  }
  return false;
}

}  // namespace

std::optional<DatastarAttribute> datastar_attribute(std::string_view name) {
  if (!name.starts_with("data-")) return std::nullopt;
  name.remove_prefix(name.starts_with("data-star-") ? 10 : 5);  // the prefix of its aliased bundle
  const bool has_modifier = has(name, "__");
  name = name.substr(0, name.find("__"));
  const bool is_handler = (name.starts_with("on") && !name.ends_with("-filter")) || name == "init" || name == "effect";
  if (std::ranges::count(kOwnPlugins, name) > 0) return DatastarAttribute{false, is_handler};
  if (std::ranges::count(kCommonPlugins, name) > 0) return DatastarAttribute{!has_modifier, is_handler};
  for (const std::string_view plugin : kKeyedPlugins) {
    if (!name.starts_with(plugin)) continue;
    const std::string_view key = name.substr(plugin.size());
    if (key.empty() ? plugin == "on" : !has(":-", key[0])) continue;
    const bool is_own = has_modifier || key.starts_with(':') || plugin == "signals";
    return DatastarAttribute{!is_own, is_handler, plugin == "attr" && !key.empty() ? key.substr(1) : ""};
  }
  return std::nullopt;
}

bool shows_datastar(std::string_view page) {
  constexpr auto kSigns = std::to_array<std::string_view>({" data-on:", " data-signals", " data-bind:", " data-attr:",
                                                           " data-class:", " data-computed:", "=\"@get(", "=\"@post("});
  return std::ranges::any_of(kSigns, [page](std::string_view sign) { return has(page, sign); }) ||
         has_script_of_datastar(page);
}

Diagnostic datastar_warning(FileLocation place, std::string_view attribute) {
  return {std::move(place),
          fmt::format("Datastar runs {} as a script, but a value in it is escaped only as text", attribute),
          "set datastar = true in scl.toml, or a visitor's quote can end a string there", Severity::Warning};
}

}  // namespace scl
