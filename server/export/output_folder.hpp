// The folder that an export writes to, with the list of what exports have written there.
//
// The list is the file `.scl-export`. Its first line is `scl-export 1`. Each further line is the 128-bit BLAKE2b hash
// of a file's content in hexadecimal, a space, and the file's name, percent-encoded but for its slashes.
#pragma once

#include <map>
#include <mutex>
#include <string>

namespace scl::exporter {

class OutputFolder {
 public:
  struct Counts {
    std::size_t written = 0;
    std::size_t unchanged = 0;
    std::size_t removed = 0;
  };

  // `path` is a real path. Makes the folder. Throws an Error if it cannot, or if the list is not one that we know.
  explicit OutputFolder(std::string path);

  static bool is_new_or_exported(const std::string& path);

  const std::string& path() const { return path_; }

  // Any thread may call these, each with names of its own. They throw an Error.
  void write(const std::string& name, std::string_view content);
  void copy(const std::string& name, const std::string& source);

  // Stores the list. With `remove_stale`, first removes what an earlier export wrote and this one did not, unless
  // someone has changed it since.
  Counts finish(bool remove_stale);

 private:
  void read_list();
  void make_way_for(const std::string& name);
  void remove_if_ours(const std::string& name, const std::string& hash);
  bool stays_inside(const std::string& name) const;

  std::string path_;
  std::mutex mutex_;
  std::map<std::string, std::string> earlier_;  // names and hashes that this export has not written again
  std::map<std::string, std::string> written_;
  Counts counts_;
};

}  // namespace scl::exporter
