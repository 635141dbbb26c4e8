// The files as the checker sees them: those on the disk, but for the texts that an editor has not saved.
#pragma once

#include <map>
#include <optional>
#include <set>
#include <string>

namespace scl {

class SourceFiles {
 public:
  // Neither the file nor its folder need exist.
  void set_text(const std::string& path, std::string text);

  // On failure these two leave the reason in errno.
  std::optional<std::string> read(const std::string& path) const;
  std::optional<std::set<std::string>> names_in(const std::string& folder) const;

  bool has_file(const std::string& path) const;
  bool has_folder(const std::string& path) const;

  // The one path of a file that has several. It need not exist.
  static std::string real(const std::string& path);

 private:
  const std::string* unsaved(const std::string& path) const;
  std::set<std::string> unsaved_names_in(const std::string& folder) const;

  std::map<std::string, std::string> texts_;  // by real path
};

}  // namespace scl
