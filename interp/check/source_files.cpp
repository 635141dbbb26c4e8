#include "interp/check/source_files.hpp"

#include <filesystem>

#include "interp/base/paths.hpp"
#include "interp/base/system.hpp"
#include "interp/base/text.hpp"

namespace scl {

std::string SourceFiles::real(const std::string& path) {
  std::error_code ignored;
  const std::string absolute = std::filesystem::absolute(path, ignored);
  return resolve_path(absolute).value_or(normalise_path(absolute));
}

void SourceFiles::set_text(const std::string& path, std::string text) { texts_[real(path)] = std::move(text); }

const std::string* SourceFiles::unsaved(const std::string& path) const {
  const auto found = texts_.empty() ? texts_.end() : texts_.find(real(path));
  return found == texts_.end() ? nullptr : &found->second;
}

std::set<std::string> SourceFiles::unsaved_names_in(const std::string& folder) const {
  std::set<std::string> names;
  if (texts_.empty()) return names;
  const std::string start = join_path(real(folder), "");
  for (const auto& [path, text] : texts_) {
    std::string_view rest = path;
    if (!rest.starts_with(start)) continue;
    rest.remove_prefix(start.size());
    names.emplace(take_until(rest, '/'));
  }
  return names;
}

std::optional<std::string> SourceFiles::read(const std::string& path) const {
  const std::string* text = unsaved(path);
  return text != nullptr ? *text : read_file(path);
}

std::optional<std::set<std::string>> SourceFiles::names_in(const std::string& folder) const {
  std::set<std::string> names = unsaved_names_in(folder);
  std::error_code problem;
  for (const auto& entry : std::filesystem::directory_iterator(folder.empty() ? "." : folder, problem))
    names.insert(entry.path().filename());
  if (!problem || !names.empty()) return names;
  errno = problem.value();
  return std::nullopt;
}

bool SourceFiles::has_file(const std::string& path) const { return is_file(path) || unsaved(path) != nullptr; }

bool SourceFiles::has_folder(const std::string& path) const {
  return is_folder(path) || !unsaved_names_in(path).empty();
}

}  // namespace scl
