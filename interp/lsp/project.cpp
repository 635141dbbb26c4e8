#include "interp/lsp/project.hpp"

#include <filesystem>

#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"
#include "interp/base/url.hpp"
#include "interp/files/file_cache.hpp"
#include "interp/formats/saved_text.hpp"

namespace scl::lsp {
namespace {

std::optional<std::string> path_in_uri(std::string_view uri) {
  for (const std::string_view start : {"file:///", "file://localhost/", "file:/"}) {
    if (!starts_ignoring_case(uri, start)) continue;
    const std::string path = percent_decode(uri.substr(start.size() - 1));
    if (has(path, '\0') || path.starts_with("//")) break;
    return SourceFiles::real(path);
  }
  return std::nullopt;
}

Document::Kind kind_of_file(const std::string& path) {
  using enum Document::Kind;
  if (is_script_name(path)) return extension_of(path) == "scl" ? Script : Companion;
  return has(path, "/templates/") && is_within(path, join_path(root_of(path), "templates")) ? Template : Other;
}

std::vector<std::string> writable_folders_of(const std::string& root) {
  const auto by = [&root](Settings settings) {
    return Site(Mode::Development, root, root, std::move(settings)).writable_folders();
  };
  try {
    return by(load_settings(root, {}));
  } catch (const Error&) {
    return by({});  // the checker reports the mistake
  }
}

void list_files(const std::string& folder, const std::vector<std::string>& left_out, std::set<std::string>& paths) {
  std::error_code ignored;
  for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
    const std::string& path = entry.path().native();
    if (base_name(path).starts_with('.') || base_name(path) == "node_modules") continue;
    if (entry.is_regular_file(ignored)) {
      paths.insert(entry.is_symlink(ignored) ? SourceFiles::real(path) : path);
    } else if (entry.is_directory(ignored) && !entry.is_symlink(ignored) && std::ranges::count(left_out, path) == 0) {
      list_files(path, left_out, paths);
    }
  }
}

}  // namespace

Document::Document(std::string its_uri, const std::string& its_path, Kind its_kind, std::string_view text)
    : uri(std::move(its_uri)), path(its_path), kind(its_kind), buffer(its_path, text) {
  if (!is_scl() || buffer.text().size() > kMaxSourceBytes) return;
  outline = kind == Kind::Template ? outline_template(buffer.source()) : outline_script(buffer.source());
}

Json Document::range_json(SourceRange range) const {
  const auto at = [this](std::size_t offset) {
    const Position position = buffer.position_of(offset);
    return Json::object({{"line", position.line}, {"character", position.character}});
  };
  return Json::object({{"start", at(range.begin)}, {"end", at(range.end)}});
}

Json Document::location_json(SourceRange range) const {
  return Json::object({{"uri", uri}, {"range", range_json(range)}});
}

std::string uri_of(std::string_view path) { return "file://" + percent_encode(path, "/"); }

std::string root_of(const std::string& path) {
  for (std::string_view folder = folder_of(path); folder.size() > 1; folder = folder_of(folder)) {
    if (is_file(join_path(folder, kSettingsFile))) return std::string(folder);
  }
  const std::size_t step = is_script_name(path) ? kNowhere : path.rfind("/templates/");
  return step == kNowhere ? SourceFiles::real(".") : path.substr(0, std::max<std::size_t>(step, 1));
}

void Project::open(const std::string& uri, std::string_view language, std::string_view text, std::int64_t version) {
  const std::string path = path_in_uri(uri).value_or(SourceFiles::real(fmt::format(".{}-", percent_encode(uri))));
  Document::Kind kind = kind_of_file(path);
  if (kind == Document::Kind::Other && language == "scl") kind = Document::Kind::Script;
  auto document = std::make_shared<Document>(uri, path, kind, text);
  document->version = version;
  open_[uri] = std::move(document);
}

void Project::change(const Document& old, std::string_view text, std::int64_t version) {
  auto document = std::make_shared<Document>(old.uri, old.path, old.kind, text);
  document->version = version;
  open_[document->uri] = document;
}

SourceFiles Project::files() const {
  SourceFiles files;
  for (const auto& [uri, document] : open_) files.set_text(document->path, document->buffer.text());
  return files;
}

DocumentPointer Project::load(const std::string& real_path) {
  for (const auto& [uri, document] : open_) {
    if (document->path == real_path) return document;
  }
  struct stat status{};
  if (::stat(real_path.c_str(), &status) != 0 || !S_ISREG(status.st_mode) ||
      std::cmp_greater(status.st_size, kMaxSourceBytes)) {
    saved_.erase(real_path);
    return nullptr;
  }
  auto& [identity, document] = saved_[real_path];
  if (identity != FileIdentity::of(status)) {
    document = std::make_shared<Document>(uri_of(real_path), real_path, kind_of_file(real_path),
                                          decode_saved_text(read_file(real_path).value_or(""), true).text);
    identity = FileIdentity::of(status);
  }
  return document;
}

std::set<std::string> Project::paths_under(const std::string& root) const {
  std::set<std::string> paths;
  if (is_file(join_path(root, kSettingsFile))) {
    list_files(root, writable_folders_of(root), paths);
  } else {
    list_files(join_path(root, "templates"), {}, paths);
  }
  for (const auto& [uri, document] : open_) {
    if (is_within(document->path, root)) paths.insert(document->path);
  }
  return paths;
}

}  // namespace scl::lsp
