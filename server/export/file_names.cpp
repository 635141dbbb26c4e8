#include "server/export/file_names.hpp"

#include "cgi/static_files.hpp"
#include "interp/base/paths.hpp"
#include "interp/base/text.hpp"
#include "interp/http/exchange.hpp"
#include "interp/http/media_types.hpp"

namespace scl::exporter {
namespace {

std::string_view index_for(std::string_view content_type) {
  if (body_kind(content_type) != BodyKind::Other) return "index.xml";
  return has(content_type, "json") ? "index.json" : "index.txt";
}

}  // namespace

std::optional<std::string> file_name_for(std::string_view path, std::string_view content_type) {
  if (has_hidden_step(path) || has(path, '\0')) return std::nullopt;
  std::string name(path.substr(1));
  const BodyKind kind = body_kind(content_type);
  if (kind == BodyKind::Html) {
    const bool is_named = is_one_of(extension_of(name), {"html", "htm"});
    return is_named ? name : join_path(name, "index.html");
  }
  if (path.ends_with('/')) return name + std::string(index_for(content_type));
  // Apache goes by every extension of a name. A link that a visitor wrote may have chosen them.
  for (std::string_view rest = name; !extension_of(rest).empty(); rest = rest.substr(0, rest.rfind('.'))) {
    const BodyKind taken_for = body_kind(media_type_of(rest));
    const bool misread = kind == BodyKind::Other ? taken_for != BodyKind::Other : taken_for == BodyKind::Html;
    if (misread || is_program_name(rest)) return std::nullopt;
  }
  return name;
}

}  // namespace scl::exporter
