// Reads settings from scl.toml, the environment and flags.
#include <sstream>

#include "interp/base/encoding.hpp"
#include "interp/base/error.hpp"
#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"
#include "interp/base/text.hpp"
#include "interp/base/toml_library.hpp"
#include "interp/site/settings.hpp"

namespace scl {
namespace {

using Texts = std::vector<std::string>;

template <typename Type>
Type* member_of(Settings& settings, const SettingRow& row) {
  const auto* member = std::get_if<Type Settings::*>(&row.member);
  return member == nullptr ? nullptr : &(settings.**member);
}

// The value is left out of the message: it may be a secret, or hold a password.
[[noreturn]] void reject(const SettingRow& row, const FileLocation& origin) {
  std::string wanted(row.example.empty() ? "a text in quotes" : row.example);
  if (std::holds_alternative<bool Settings::*>(row.member)) wanted = "true or false";
  if (std::holds_alternative<Texts Settings::*>(row.member)) wanted = "a list of " + wanted;
  if (row.most > 0) wanted = fmt::format("a whole number from {} to {}", row.least, row.most);
  throw Error(
      {.place = origin, .message = fmt::format("'{}' has a wrong value", row.key), .hint = "it takes " + wanted});
}

void accept_given(Settings& settings, const SettingRow& row, const FileLocation& origin) {
  settings.given.push_back(row.key);
  const auto* number = member_of<std::int64_t>(settings, row);
  if (number != nullptr && (*number < row.least || *number > row.most)) reject(row, origin);
  if (row.accepts == nullptr) return;
  const auto* text = member_of<std::string>(settings, row);
  if (text != nullptr ? !row.accepts(*text) : !std::ranges::all_of(*member_of<Texts>(settings, row), row.accepts)) {
    reject(row, origin);
  }
}

// A flag or a variable. The items of a list are separated by commas.
void apply_text(Settings& settings, const SettingRow& row, std::string_view value, const FileLocation& origin) {
  if (auto* text = member_of<std::string>(settings, row)) *text = value;
  if (auto* number = member_of<std::int64_t>(settings, row)) *number = parse_integer(value).value_or(-1);
  if (auto* flag = member_of<bool>(settings, row)) {
    *flag = is_one_of(lower(value), {"true", "1", "yes", "on"});
    if (!*flag && !is_one_of(lower(value), {"false", "0", "no", "off"})) reject(row, origin);
  }
  if (auto* list = member_of<Texts>(settings, row)) {
    list->clear();
    while (!value.empty()) list->emplace_back(strip(take_until(value, ',')));
  }
  accept_given(settings, row, origin);
}

void apply_node(Settings& settings, const SettingRow& row, const toml::node& node, const FileLocation& origin) {
  const auto exact = [&]<typename Type>(const toml::node& from, Type* target) {
    if (target == nullptr) return;
    const std::optional<Type> value = from.value_exact<Type>();
    if (!value) reject(row, origin);
    *target = *value;
  };
  exact(node, member_of<std::string>(settings, row));
  exact(node, member_of<std::int64_t>(settings, row));
  exact(node, member_of<bool>(settings, row));
  if (auto* list = member_of<Texts>(settings, row)) {
    if (!node.is_array()) reject(row, origin);
    list->clear();
    for (const toml::node& item : *node.as_array()) exact(item, &list->emplace_back());
  }
  accept_given(settings, row, origin);
}

SiteEntry site_entry(std::string_view name, const toml::node& node);

// In the order in which they were written.
std::vector<SiteEntry> site_entries(const toml::table& table) {
  std::vector<std::pair<std::string_view, const toml::node*>> written;
  for (const auto& [key, node] : table) written.emplace_back(key.str(), &node);
  std::ranges::sort(written, [](const auto& left, const auto& right) {
    return left.second->source().begin < right.second->source().begin;
  });
  std::vector<SiteEntry> entries;
  entries.reserve(written.size());
  for (const auto& [name, node] : written) entries.push_back(site_entry(name, *node));
  return entries;
}

SiteEntry site_entry(std::string_view name, const toml::node& node) {
  SiteEntry entry{std::string(name), {}};
  node.visit([&entry]<typename Node>(const Node& typed) {
    if constexpr (toml::is_table<Node>) {
      entry.value = SiteEntry::Table{site_entries(typed)};
    } else if constexpr (toml::is_array<Node>) {
      SiteEntry::List list;
      for (const toml::node& item : typed) list.items.push_back(site_entry("", item));
      entry.value = std::move(list);
    } else if constexpr (toml::is_date<Node> || toml::is_time<Node> || toml::is_date_time<Node>) {
      entry.value = (std::ostringstream() << typed.get()).str();
    } else {
      entry.value = typed.get();
    }
  });
  return entry;
}

const SettingRow& row_named(std::string_view key, const FileLocation& origin) {
  std::vector<std::string_view> keys;
  for (const SettingRow& row : setting_rows()) {
    if (row.key == key) return row;
    keys.push_back(row.key);
  }
  throw Error({.place = origin,
               .message = "unknown setting " + quote(key),
               .hint = spelling_hint(
                   key, keys,
                   "settings are top-level keys, and 'scl-fcgi --help' lists them; your own entries go under [site]")});
}

void apply_file(Settings& settings, const std::string& path) {
  const std::optional<std::string> bytes = read_file(path);
  if (!bytes && errno == ENOENT) return;
  if (!bytes) throw Error({.place = {path}, .message = "cannot read the settings: " + system_message()});
  const std::string text = decode_file(*bytes);
  const auto place_of = [&path](const toml::source_region& region) {
    return FileLocation{path, region.begin.line, region.begin.column};
  };
  try {
    for (const auto& [key, node] : toml::parse(text)) {
      const FileLocation origin = place_of(key.source());
      if (key.str() == "site" && node.is_table()) {
        settings.site = site_entries(*node.as_table());
      } else {
        apply_node(settings, row_named(key.str(), origin), node, origin);
      }
    }
  } catch (const toml::parse_error& problem) {
    const bool curly = has(text, "\u201C") || has(text, "\u201D");
    throw Error(
        {.place = place_of(problem.source()),
         .message = std::string(problem.description()),
         .hint = curly ? "use straight quotes (\"), not curly ones" : "each line is key = value, with text in quotes"});
  }
}

}  // namespace

Settings load_settings(const std::optional<std::string>& folder, const std::vector<Field>& flags) {
  Settings settings;
  if (folder) apply_file(settings, normalise_path(join_path(*folder, kSettingsFile)));
  for (const SettingRow& row : setting_rows()) {
    const std::string variable = row.variable();
    if (const std::string_view value = environment(variable.c_str()); !value.empty()) {
      apply_text(settings, row, value, {variable});
    }
  }
  for (const Field& flag : flags) {
    const SettingRow& row = row_named(flag.name, {});
    apply_text(settings, row, flag.value, {row.flag()});
  }
  return settings;
}

}  // namespace scl
