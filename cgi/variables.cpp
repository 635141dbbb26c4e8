#include "cgi/variables.hpp"

#include "interp/base/paths.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

// mod_proxy_fcgi sends "proxy:fcgi://host/real/path", with one slash or two before the path.
std::string_view without_proxy_prefix(std::string_view filename) {
  if (!filename.starts_with("proxy:") || !has(filename, "://")) return filename;
  filename.remove_prefix(std::min(filename.find('/', filename.find("://") + 3), filename.size()));
  while (filename.starts_with("//")) filename.remove_prefix(1);
  return filename;
}

std::optional<std::string_view> part_below(std::string_view path, std::string_view folder) {
  if (folder.empty() || !is_within(path, folder)) return std::nullopt;
  return path.substr(folder.size() - (folder.ends_with('/') ? 1 : 0));
}

}  // namespace

void append_variables(std::vector<NamedView>& variables, char** entries) {
  for (; *entries != nullptr; ++entries) {
    std::string_view value = *entries;
    const std::string_view name = take_until(value, '=');
    variables.push_back({name, value});
  }
}

Variables Variables::read(std::span<const NamedView> all, std::vector<NamedView>& headers) {
  Variables result;
  std::string_view length;
  std::string_view type;
  std::string_view parent_path_info;
  std::size_t bytes = 0;
  for (const auto& [name, value] : all) {
    bytes += name.size() + value.size();
    if (name.starts_with("HTTP_")) {
      // A visitor's Proxy header must not pass for our own proxy setting.
      if (name != "HTTP_PROXY" && name != "HTTP_CONTENT_TYPE" && name != "HTTP_CONTENT_LENGTH")
        headers.push_back({name.substr(5), value});
      continue;
    }
    if (name == "REQUEST_METHOD") result.method = value;
    if (name == "QUERY_STRING") result.query = value;
    if (name == "DOCUMENT_ROOT") result.document_root = value;
    if (name == "CONTEXT_DOCUMENT_ROOT") result.context_root = value;
    if (name == "SCRIPT_FILENAME") result.script_filename = without_proxy_prefix(value);
    if (name == "SCRIPT_NAME") result.script_name = value;
    if (name == "PATH_INFO") result.path_info = value;
    if (name == "SERVER_PORT") result.port = value;
    if (name == "REMOTE_ADDR") result.client = value;
    if (name == "CONTENT_LENGTH") length = value;
    if (name == "CONTENT_TYPE") type = value;
    if (name == "DOCUMENT_PATH_INFO") parent_path_info = value;
    if (name == "HTTPS") result.secure = result.secure || equals_ignoring_case(value, "on") || value == "1";
    if (name == "REQUEST_SCHEME") result.secure = result.secure || value == "https";
    // Apache marks an include by its protocol. In nginx only a subrequest has no length.
    if ((name == "SERVER_PROTOCOL" && value == "INCLUDED") || (name == "REQUEST_LENGTH" && value == "0"))
      result.included = true;
  }
  result.oversized = bytes > kMaxVariableBytes;
  // An include inherits its parent's method, body and path info, and would repeat a form's action.
  if (result.included || result.method.empty()) result.method = "GET";
  if (result.included) {
    if (result.path_info == parent_path_info) result.path_info = {};
    result.content_length = 0;
    return result;
  }
  if (!type.empty()) headers.push_back({"CONTENT_TYPE", type});
  if (!length.empty()) {
    const std::int64_t number = parse_integer(length).value_or(-1);
    result.malformed = number < 0;
    result.content_length = static_cast<std::size_t>(std::max<std::int64_t>(number, 0));
    headers.push_back({"CONTENT_LENGTH", length});
  }
  return result;
}

std::string_view Variables::root() const {
  if (!part_below(script_filename, document_root) && part_below(script_filename, context_root)) return context_root;
  return document_root.empty() ? folder_of(script_filename) : document_root;
}

void Variables::find_path(std::string_view own_root, std::string& path, std::string_view& url_prefix) const {
  std::optional<std::string_view> relative = part_below(script_filename, own_root);
  if (!relative) relative = part_below(script_filename, root());
  // ProxyPassMatch leaves the file name percent-encoded.
  if (!relative || (has(*relative, '%') && percent_decode(*relative) == script_name)) relative = script_name;
  url_prefix = script_name.ends_with(*relative) ? script_name.substr(0, script_name.size() - relative->size()) : "";
  if (url_prefix.ends_with('/')) url_prefix.remove_suffix(1);
  path.assign(*relative).append(path_info);
}

}  // namespace scl
