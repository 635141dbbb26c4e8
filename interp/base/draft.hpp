// A file that is filled out of sight and then given its name. On failure the reason is in errno.
#pragma once

#include <sys/stat.h>

#include <string>

#include "interp/base/system.hpp"

namespace scl {

// Where the file system allows, it has no name at all while it is filled, so a process that is killed leaves nothing.
// Otherwise, and for the moment before a rename, it is a hidden file beside its target.
class Draft {
 public:
  // Makes the target's folders.
  Draft(const std::string& target, mode_t mode);
  Draft(const Draft&) = delete;
  Draft& operator=(const Draft&) = delete;
  ~Draft();

  // With `durable`, the content reaches the disk. With `like`, the file gets those permissions.
  bool fill(std::string_view content, bool durable, const struct stat* like = nullptr);

  bool link_to(const std::string& target);    // fails if the target exists
  bool rename_to(const std::string& target);  // replaces it

 private:
  bool open_named();
  bool take_hidden_name();
  bool link_unnamed(const std::string& name) const;

  std::string folder_;
  mode_t mode_;
  Descriptor file_;
  std::string path_;  // empty while it has no name
};

// Makes a file that only its owner can read, and its folders. True also if another process made it first.
bool create_private_file(const std::string& path, std::string_view content);

// Removes the drafts beside this path whose writers are dead. It looks in a folder at most once a minute.
void clear_abandoned_drafts(const std::string& path);

}  // namespace scl
