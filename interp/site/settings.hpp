// A site's settings. Each is a key of scl.toml, a flag and an environment variable, all derived from one table.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <variant>
#include <vector>

#include "interp/base/text.hpp"
#include "interp/base/url.hpp"

namespace scl {

constexpr std::string_view kSettingsFile = "scl.toml";

// An entry of the [site] table, or an item of one. A date or a time is kept as text.
struct SiteEntry {
  struct List {
    std::vector<SiteEntry> items;
  };
  struct Table {
    std::vector<SiteEntry> entries;
  };

  std::string name;  // empty for an item of a list
  std::variant<std::string, bool, std::int64_t, double, List, Table> value;
};

struct Settings {
  std::string database = "sqlite:data/site.db";
  std::string migrations;
  std::string smtp;
  std::string mail_from;
  std::string secret;
  std::vector<std::string> writable = {"data"};
  bool shell = false;
  std::vector<std::string> allow_hosts;
  std::vector<std::string> trusted_origins;
  std::vector<std::string> api_paths;
  std::int64_t session_hours = 336;
  bool compat = false;
  bool datastar = false;
  std::string timezone = "UTC";

  std::int64_t timeout_ms = 10000;
  std::int64_t memory_mb = 128;
  std::int64_t max_body_mb = 16;
  std::int64_t cache_mb = 32;

  std::string listen;
  std::int64_t workers = 8;
  std::int64_t max_queue = 1024;
  std::int64_t queue_timeout_ms = 30000;
  std::int64_t peer_timeout_ms = 60000;
  std::int64_t body_buffer_mb = 256;
  std::int64_t response_buffer_mb = 128;
  std::int64_t response_spool_mb = 2048;
  std::string user;
  std::string socket_mode = "0660";
  std::string socket_group;

  std::string log_format = "text";
  bool access_log = false;
  std::int64_t slow_ms = 0;
  std::string health_path;
  std::string metrics_path;

  std::vector<SiteEntry> site;  // the author's own, which no row describes

  std::vector<std::string_view> given;  // the keys that a file, a variable or a flag has set

  bool is_given(std::string_view key) const { return std::ranges::find(given, key) != given.end(); }
  std::size_t max_body_bytes() const { return static_cast<std::size_t>(max_body_mb) * kMegabyte; }
};

// Which programs take the setting as a flag: each level includes those before it.
enum class Audience : std::uint8_t { Scripts, Servers, Pool };

struct SettingRow {
  using Member = std::variant<std::string Settings::*, std::vector<std::string> Settings::*, bool Settings::*,
                              std::int64_t Settings::*>;

  std::string_view key;
  Member member;
  Audience audience;
  std::string_view summary;
  std::int64_t least = 0;
  std::int64_t most = 0;
  bool (*accepts)(std::string_view text) = nullptr;  // for a text, or each item of a list
  std::string_view example{};

  std::string flag() const;      // --timeout-ms
  std::string variable() const;  // SCL_TIMEOUT_MS
};

std::span<const SettingRow> setting_rows();

// The defaults, overridden by the folder's scl.toml if there is one, then by variables, then by `flags` (by key).
// Throws an Error that says which value is wrong, where it came from and what would be right.
Settings load_settings(const std::optional<std::string>& folder, const std::vector<Field>& flags);

}  // namespace scl
