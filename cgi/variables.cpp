#include "cgi/variables.hpp"

#include <cstring>

#include "interp/base/paths.hpp"
#include "interp/base/text.hpp"

namespace scl {
namespace {

// mod_proxy_fcgi sends "proxy:fcgi://host/real/path", with one slash or two before the path.
std::string_view without_proxy_prefix(std::string_view filename) {
  if (!has(filename, "://")) return filename;
  filename.remove_prefix(std::min(filename.find('/', filename.find("://") + 3), filename.size()));
  while (filename.starts_with("//")) filename.remove_prefix(1);
  return filename;
}

std::optional<std::string_view> part_below(std::string_view path, std::string_view folder) {
  if (folder.empty() || path.empty() || !is_within(path, folder)) return std::nullopt;
  return path.substr(folder.size() - (folder.ends_with('/') ? 1 : 0));
}

std::string_view without_final_slashes(std::string_view path) {
  while (path.ends_with('/')) path.remove_suffix(1);
  return path;
}

// What a URL's path has in front of the path below the document root that it stands for.
std::string_view prefix_before(std::string_view url, std::string_view relative) {
  return url.ends_with(relative) ? without_final_slashes(url.substr(0, url.size() - relative.size())) : "";
}

// Whether a proxy says that it ended TLS. A visitor who forges this only makes their own cookies Secure.
bool tells_of_https(std::string_view header, std::string_view value) {
  if (header == "X_FORWARDED_PROTO") return equals_ignoring_case(strip(take_until(value, ',')), "https");
  if (header != "FORWARDED") return false;
  const std::string first = lower(take_until(value, ','));
  return has(first, "proto=https") || has(first, "proto=\"https\"");
}

// A name and a value that hold nothing which RFC 6265 forbids, quotes aside.
bool is_plain_cookie(std::string_view pair) {
  return has(pair, '=') && is_http_token(take_until(pair, '=')) && pair.find_first_of(" ,") == kNowhere;
}

// Apache and Caddy join repeated Cookie headers with ", ", which a cookie's own value may hold as well. So a header is
// taken apart again only where there is a plain cookie on each side.
void part_joined_cookies(std::vector<NamedView>& headers) {
  const auto found = std::ranges::find(headers, "COOKIE", &NamedView::name);
  if (found == headers.end()) return;
  std::string_view rest = found->value;
  headers.erase(found);
  while (!rest.empty()) {
    const std::string_view pair = strip(take_until(rest, ';'));
    const std::vector<std::string_view> parts = split(pair, ", ");
    const bool joined = std::ranges::all_of(parts, is_plain_cookie);
    for (const std::string_view one : joined ? parts : std::vector{pair}) headers.push_back({"COOKIE", one});
  }
}

// Variables that matter only in the light of others.
struct SideVariables {
  std::string_view length;
  std::string_view type;
  std::string_view parent_path_info;
  std::string_view software;
  std::string_view mapped_filename;  // the file that nginx maps the URL to
  std::string_view server_name;
  bool has_comma_in_cookie = false;
  bool has_host = false;
};

// nginx's server_name may also be a pattern, or the `_` that stands for no name.
bool is_host_name(std::string_view name) {
  return name != "_" && consists_of(name, [](char c) { return is_word(c) || has(".-:[]", c); });
}

void take_header(std::string_view name, std::string_view value, Variables& result, SideVariables& side,
                 std::vector<NamedView>& headers) {
  // A visitor's Proxy header must not pass for our own proxy setting.
  if (name == "PROXY" || name == "CONTENT_TYPE" || name == "CONTENT_LENGTH") return;
  if (name == "COOKIE") side.has_comma_in_cookie = has(value, ", ");
  if (name == "HOST") {
    if (value.empty()) return;
    side.has_host = true;
  }
  if (tells_of_https(name, value)) result.secure = true;
  headers.push_back({name, value});
}

// Every request pays for this, so a name is compared only with those that start like it.
void take_variable(std::string_view name, std::string_view value, Variables& result, SideVariables& side) {
  switch (name.empty() ? '\0' : name[0]) {
    case 'C':
      if (name == "CONTEXT_DOCUMENT_ROOT") result.context_root = value;
      if (name == "CONTENT_LENGTH") side.length = value;
      if (name == "CONTENT_TYPE") side.type = value;
      break;
    case 'D':
      if (name == "DOCUMENT_ROOT") result.document_root = value;
      if (name == "DOCUMENT_PATH_INFO") side.parent_path_info = value;
      break;
    case 'R':
      if (name == "REQUEST_METHOD") result.method = value;
      if (name == "REMOTE_ADDR") result.client = value;
      if (name == "REQUEST_SCHEME" && value == "https") result.secure = true;
      if (name == "REQUEST_LENGTH" && value == "0") result.included = true;  // in nginx only a subrequest has none
      break;
    case 'S':
      if (name == "SCRIPT_NAME") result.script_name = value;
      if (name == "SCRIPT_FILENAME") result.script_filename = value;
      if (name == "SERVER_NAME") side.server_name = value;
      if (name == "SERVER_PORT") result.port = value;
      if (name == "SERVER_SOFTWARE") side.software = value;
      if (name == "SERVER_PROTOCOL" && value == "INCLUDED") result.included = true;  // as Apache marks one
      if (name == "SCL_FILENAME") side.mapped_filename = value;
      if (name == "SCL_BASE_PATH" && value.starts_with('/')) result.base_path = without_final_slashes(value);
      if (name == "SCL_FEATURES") result.features = {has(value, "cgi"), has(value, "files"), has(value, "includes")};
      break;
    default:
      if (name == "QUERY_STRING") result.query = value;
      if (name == "PATH_INFO") result.path_info = value;
      if (name == "HTTPS" && (equals_ignoring_case(value, "on") || value == "1")) result.secure = true;
  }
}

// For a front server whose file, given here from the document root, is not simply SCRIPT_NAME.
void find_path_of_file(const Variables& sent, std::string_view file, std::string& path, std::string_view& url_prefix) {
  while (file.starts_with("//")) file.remove_prefix(1);
  if (file.empty() && sent.script_name.ends_with('/')) file = "/";  // Caddy leaves the slash off the root
  if (file.ends_with('/') && is_script_name(sent.script_name)) file.remove_suffix(1);  // lighttpd may add one
  const std::string url = std::string(sent.script_name).append(sent.path_info);
  const std::string decoded = percent_decode(file);  // Apache's proxy rules leave it encoded
  url_prefix = {};
  // With a bare proxy-fcgi-pathinfo, Apache gives the file's whole name for the path info.
  if (sent.proxied &&
      (sent.path_info == sent.script_filename || sent.path_info == percent_decode(sent.script_filename))) {
    path = decoded;
    return;
  }
  for (const std::string_view name : {file, std::string_view(decoded)}) {
    const bool has_path_info = !sent.script_name.ends_with(name);
    if (has_path_info && (name.size() <= sent.path_info.size() || !url.ends_with(name))) continue;
    path.assign(name).append(has_path_info ? "" : sent.path_info);
    url_prefix = without_final_slashes(sent.script_name.substr(0, url.size() - path.size()));
    return;
  }
  // The front server has rewritten the URL, and so the file decides.
  path.assign(sent.path_info.empty() ? file : without_final_slashes(file)).append(sent.path_info);
}

}  // namespace

void append_variables(std::vector<NamedView>& variables, char** entries) {
  for (; *entries != nullptr; ++entries) {
    const char* sign = ::strchrnul(*entries, '=');
    const NamedView variable{{*entries, sign}, *sign == '=' ? sign + 1 : sign};
    variables.push_back(variable);
  }
}

Variables Variables::read(std::span<const NamedView> all, std::vector<NamedView>& headers) {
  Variables result;
  SideVariables side;
  std::size_t bytes = 0;
  for (const auto& [name, value] : all) {
    bytes += name.size() + value.size();
    name.starts_with("HTTP_") ? take_header(name.substr(5), value, result, side, headers)
                              : take_variable(name, value, result, side);
  }
  result.all = all;
  result.oversized = bytes > kMaxVariableBytes;
  result.proxied = result.script_filename.starts_with("proxy:");
  if (result.proxied) result.script_filename = without_proxy_prefix(result.script_filename);
  // The sizes show the usual case quickly, where the file is the root and then the whole URL.
  if (result.base_path.empty() && !side.mapped_filename.empty() &&
      side.mapped_filename.size() != result.document_root.size() + result.script_name.size()) {
    if (const auto relative = part_below(side.mapped_filename, result.document_root))
      result.base_path = prefix_before(result.script_name, *relative);
  }
  if (side.has_comma_in_cookie && (side.software.starts_with("Apache") || side.software.starts_with("Caddy")))
    part_joined_cookies(headers);
  // HTTP/1.0 needs no Host header, and under HTTP/3 nginx passes none.
  if (!side.has_host && is_host_name(side.server_name)) headers.push_back({"HOST", side.server_name});
  // An include inherits its parent's method, body and path info, and would repeat a form's action.
  if (result.included || result.method.empty()) result.method = "GET";
  if (result.included) {
    if (result.path_info == side.parent_path_info) result.path_info = {};
    result.content_length = 0;
    return result;
  }
  if (!side.type.empty()) headers.push_back({"CONTENT_TYPE", side.type});
  if (!side.length.empty() && side.length != "-1") {  // Caddy's word for a length that it does not know
    const std::int64_t number = parse_integer(side.length).value_or(-1);
    result.malformed = number < 0;
    result.content_length = static_cast<std::size_t>(std::max<std::int64_t>(number, 0));
    headers.push_back({"CONTENT_LENGTH", side.length});
  }
  return result;
}

Variables Variables::leading_to(std::string_view url_prefix, std::string_view path, std::string_view its_query) const {
  Variables next = *this;
  next.method = "GET";
  next.query = its_query;
  next.document_root = root();
  next.context_root = next.script_filename = next.path_info = {};
  next.script_name = path;
  next.base_path = url_prefix;
  next.content_length = 0;
  next.features.files = true;
  return next;
}

std::string_view Variables::root() const {
  if (script_filename.empty() || part_below(script_filename, document_root)) return document_root;
  if (part_below(script_filename, context_root)) return context_root;
  // Apache tells of no root for a proxy rule or for an Action under an Alias. The file has as many steps below it as
  // the URL has. They are counted and not compared, as a proxy rule leaves the file's name percent-encoded.
  if (proxied || !base_path.empty()) {
    std::string_view folder = script_filename;
    for (const std::string_view step : split(part_below(script_name, base_path).value_or(script_name), "/")) {
      if (!step.empty()) folder = folder_of(without_final_slashes(folder));
    }
    if (folder = without_final_slashes(folder); !folder.empty()) return folder;
  }
  return document_root.empty() ? folder_of(script_filename) : document_root;
}

void Variables::find_path(std::string_view own_root, std::string& path, std::string_view& url_prefix) const {
  if (!base_path.empty()) {
    url_prefix = base_path;
    if (is_within(path.assign(script_name).append(path_info), base_path)) path.erase(0, base_path.size());
    return;
  }
  std::optional<std::string_view> relative = part_below(script_filename, own_root);
  if (!relative) relative = part_below(script_filename, root());
  if (relative && *relative != script_name) return find_path_of_file(*this, *relative, path, url_prefix);
  url_prefix = {};
  path.assign(script_name).append(path_info);
}

}  // namespace scl
