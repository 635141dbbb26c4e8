#include "interp/site/settings.hpp"

#include "interp/base/host_names.hpp"
#include "interp/base/paths.hpp"
#include "interp/base/text.hpp"
#include "interp/base/zone_names.hpp"
#include "interp/site/database_url.hpp"

namespace scl {
namespace {

bool is_database(std::string_view text) { return scheme_of_database(text) != nullptr; }

bool is_mail_server(std::string_view text) {
  return text.empty() || ((text.starts_with("smtp://") || text.starts_with("smtps://")) && !text.ends_with("//") &&
                          (!has(text, '?') || text.substr(text.find('?')) == "?tls=off"));
}

bool is_sender(std::string_view text) {
  return text.empty() || (has(text, '@') && std::ranges::none_of(text, is_control));
}

bool is_secret(std::string_view text) { return text.empty() || text.size() >= 16; }

bool is_folder_name(std::string_view text) {
  const std::string folder = normalise_path(std::string(text) + "/");
  return !text.empty() && !folder.empty() && folder != "/" && folder != "../";
}

bool is_host(std::string_view text) {
  if (text.starts_with("*.")) text.remove_prefix(2);
  return consists_of(text, [](char c) { return is_word(c) || has(".-:[]", c) || !is_ascii(c); }) &&
         ascii_host(text.substr(0, text.find(':')));
}

bool is_origin(std::string_view text) {
  const std::size_t scheme = text.find("://");
  return is_one_of(text.substr(0, scheme), {"http", "https"}) && scheme != kNowhere && !has(text, '*') &&
         is_host(text.substr(scheme + 3));
}

bool is_address(std::string_view text) {
  if (text.empty() || text.starts_with("unix:")) return text != "unix:";
  const std::size_t colon = text.rfind(':');
  const std::int64_t port = parse_integer(text.substr(colon + 1)).value_or(-1);
  return colon != kNowhere && is_host(text.substr(0, colon)) && port >= 0 && port <= 65535;
}

bool is_mode(std::string_view text) {
  return (text.size() == 3 || (text.size() == 4 && text[0] == '0')) &&
         consists_of(text, [](char c) { return c >= '0' && c <= '7'; });
}

bool is_log_format(std::string_view text) { return text == "text" || text == "json"; }

bool is_url_path(std::string_view text) { return text.empty() || text.starts_with('/'); }

bool is_path_prefix(std::string_view text) {
  return text.starts_with('/') && !has_hidden_step(text) && text.find_first_of("*?#%") == kNowhere;
}

constexpr std::int64_t kDayMs = 86'400'000;

using enum Audience;

constexpr auto kRows = std::to_array<SettingRow>({
    {.key = "database",
     .member = &Settings::database,
     .audience = Scripts,
     .summary = "The database, opened on first use",
     .accepts = is_database,
     .example = "sqlite:data/site.db or postgresql://user@host/name"},
    {.key = "migrations",
     .member = &Settings::migrations,
     .audience = Scripts,
     .summary = "A folder of .sql files, each applied once before the first query; off if empty"},
    {.key = "smtp",
     .member = &Settings::smtp,
     .audience = Scripts,
     .summary = "The server that takes mail; if empty, messages are saved in data/outbox",
     .accepts = is_mail_server,
     .example = "smtp://user:password@host:587 or smtps://user:password@host"},
    {.key = "mail_from",
     .member = &Settings::mail_from,
     .audience = Scripts,
     .summary = "The sender of a message that names none",
     .accepts = is_sender,
     .example = "an address such as shop@example.com, alone or with a name"},
    {"compat", &Settings::compat, Scripts, "Give division, truth and parameters their 2003 behaviour"},
    {"datastar", &Settings::datastar, Scripts, "Take data-text, data-show and the like for scripts, as Datastar does"},
    {.key = "timezone",
     .member = &Settings::timezone,
     .audience = Scripts,
     .summary = "The zone of dates that name none, the one that format_date writes in and, if you set it, that of "
                "PostgreSQL's sessions",
     .accepts = is_zone_name,
     .example = "an IANA name such as Europe/Paris, from the package tzdata"},
    {"timeout_ms", &Settings::timeout_ms, Scripts, "Time that a page may run; 0 is no limit", 0, kDayMs},
    {"memory_mb", &Settings::memory_mb, Scripts, "Memory that a page may use; 0 is no limit", 0, 1 << 20},
    {.key = "secret",
     .member = &Settings::secret,
     .audience = Servers,
     .summary = "Protects sessions; if empty, one is made and kept in data/.secret",
     .accepts = is_secret,
     .example = "at least 16 random characters"},
    {.key = "writable",
     .member = &Settings::writable,
     .audience = Servers,
     .summary = "The only folders that pages may write; a script there never runs",
     .accepts = is_folder_name,
     .example = "folders such as data, and not the site itself"},
    {"shell", &Settings::shell, Servers, "Allow system() and back quotes"},
    {.key = "allow_hosts",
     .member = &Settings::allow_hosts,
     .audience = Servers,
     .summary = "Hosts that pages may fetch from",
     .accepts = is_host,
     .example = "hosts such as example.com, example.com:8443 or *.example.com"},
    {.key = "trusted_origins",
     .member = &Settings::trusted_origins,
     .audience = Servers,
     .summary = "Other origins whose forms may post here",
     .accepts = is_origin,
     .example = "origins such as https://example.com, with no path"},
    {.key = "api_paths",
     .member = &Settings::api_paths,
     .audience = Servers,
     .summary = "Paths that any origin may post to; pages there get no cookies and no session",
     .accepts = is_path_prefix,
     .example = "paths such as /api, which covers all below it"},
    {"session_hours", &Settings::session_hours, Servers, "How long a session lasts after its last change", 1, 9600},
    {"max_body_mb", &Settings::max_body_mb, Servers, "The largest request body", 1, 2048},
    {"cache_mb", &Settings::cache_mb, Servers, "Scripts and files that a worker keeps in memory", 1, 1 << 16},
    {.key = "listen",
     .member = &Settings::listen,
     .audience = Servers,
     .summary = "The address to listen on",
     .accepts = is_address,
     .example = "unix:/run/scl/scl.sock or 127.0.0.1:9000"},
    {"workers", &Settings::workers, Pool, "Pages that may run at once", 1, 1024},
    {"max_queue", &Settings::max_queue, Pool, "Requests that may wait for a worker; more get 503", 0, 1 << 20},
    {"queue_timeout_ms", &Settings::queue_timeout_ms, Pool,
     "How long a request may wait before it gets 503; 0 is no limit", 0, kDayMs},
    {"peer_timeout_ms", &Settings::peer_timeout_ms, Pool, "How long a connection may stall within a request", 1,
     kDayMs},
    {"body_buffer_mb", &Settings::body_buffer_mb, Pool,
     "Memory for all large requests together; past it, reading pauses", 1, 1 << 20},
    {"response_buffer_mb", &Settings::response_buffer_mb, Pool, "Memory for all responses that wait to be read", 1,
     1 << 20},
    {"response_spool_mb", &Settings::response_spool_mb, Pool,
     "Temporary files for responses that do not fit in that memory", 0, 1 << 20},
    {"user", &Settings::user, Pool, "The user to become after opening the socket, if started as root"},
    {.key = "socket_mode",
     .member = &Settings::socket_mode,
     .audience = Pool,
     .summary = "Permissions of a Unix socket",
     .accepts = is_mode,
     .example = "an octal mode such as 0660"},
    {"socket_group", &Settings::socket_group, Pool, "Group of a Unix socket"},
    {.key = "log_format",
     .member = &Settings::log_format,
     .audience = Pool,
     .summary = "The form of log lines",
     .accepts = is_log_format,
     .example = "text or json"},
    {"access_log", &Settings::access_log, Pool, "Log every request"},
    {"slow_ms", &Settings::slow_ms, Pool, "Log pages that take longer than this; 0 is off", 0, kDayMs},
    {.key = "health_path",
     .member = &Settings::health_path,
     .audience = Pool,
     .summary = "URL of the health check; off if empty",
     .accepts = is_url_path,
     .example = "a path such as /healthz"},
    {.key = "metrics_path",
     .member = &Settings::metrics_path,
     .audience = Pool,
     .summary = "URL of the Prometheus metrics; off if empty",
     .accepts = is_url_path,
     .example = "a path such as /metrics"},
});

}  // namespace

std::string SettingRow::flag() const {
  std::string name(key);
  std::ranges::replace(name, '_', '-');
  return "--" + name;
}

std::string SettingRow::variable() const { return "SCL_" + upper(key); }

std::span<const SettingRow> setting_rows() { return kRows; }

}  // namespace scl
