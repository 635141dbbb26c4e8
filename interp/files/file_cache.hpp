// One thread's view of a site's files: what each name leads to, and its content in the form that pages use.
// A warm lookup takes no lock and makes no system call, except in a writable folder, where it makes one stat.
//
// When the budget is used up, the least recently used file goes. A served page that has gone through half the budget is
// taken for a scan: from then on it pushes out nothing, and what it still finds room for is the first to go.
#pragma once

#include <array>
#include <atomic>
#include <list>
#include <memory>
#include <optional>

#include "interp/base/file_identity.hpp"
#include "interp/site/site.hpp"
#include "interp/vm/program.hpp"

namespace scl {

constexpr std::size_t kMaxSourceBytes = 4 * kMegabyte;

// Compiles a script in the language of its extension, or throws an Error with all that is wrong in it.
// With a loader, it compiles a template.
using Compiler = std::shared_ptr<const Program> (*)(std::unique_ptr<const Source> source, std::string_view extension,
                                                    bool compat, const TemplateLoader* loader, bool datastar);

struct LoadedFile {
  FileIdentity identity;
  bool settled = false;                             // it was old enough that a further change must show in its identity
  mutable std::atomic<bool> needs_warning = false;  // it has doubts, and no run has given them yet
  std::vector<Diagnostic> doubts;  // about what was guessed in reading it or the files that it includes
  std::size_t bytes = 0;
  std::optional<ConstantText> text;
  std::shared_ptr<const Program> program;
  std::vector<std::string> names;
  std::vector<std::pair<std::string, FileIdentity>> included;  // the paths of the other files in a compiled template
};

enum class FileType : std::uint8_t { Missing, File, Folder, Special, Forbidden };
enum class FileForm : std::uint8_t { Text, Fragment, Script, Template, Listing };

struct FileEntry {
  FileType type = FileType::Missing;
  Zone zone = Zone::Outside;
  int problem = 0;  // the errno of a missing file
  std::string real_path;
  FileIdentity identity;
  std::int64_t checked_ms = 0;
  std::array<std::shared_ptr<const LoadedFile>, 5> loaded;

  // The rest is the cache's own.
  std::string path;
  std::list<FileEntry>::iterator place;
  std::uint32_t last_run = 0;
  std::uint32_t uses = 0;
  bool holds = false;  // it is among the entries that hold content
  bool lent = false;   // values may point into its content
};

struct CacheCounts {
  std::uint64_t hits = 0;
  std::uint64_t misses = 0;
};

// The name, as a script would write it, of the template that render() or an include names.
std::string template_file_name(std::string_view name);

class FileCache {
 public:
  FileCache(const Site& site, Compiler compiler);

  // The entry lasts until the next lookup.
  FileEntry& look(std::string_view path);

  // For a readable file or folder. The result lasts until the next load or, if is_lent(), until the run ends.
  // A file of more than `max_bytes` gives null. Other failures throw an Error. A fragment needs the `heap` whose limits
  // its conversion keeps to.
  const LoadedFile* load(FileEntry& entry, FileForm form, std::size_t max_bytes = kNowhere, Heap* heap = nullptr);
  bool is_lent() const { return last_was_lent_; }

  // The part of the budget that linked code may take, and how much it takes now.
  std::size_t linked_budget_bytes() const { return budget_bytes_ / 2; }
  void set_linked_bytes(std::size_t bytes) { linked_bytes_ = bytes; }

  // Something may have changed any file: look at the disk again for each.
  void distrust() { trusted_since_ms_ = std::numeric_limits<std::int64_t>::max(); }

  // Hands over the files that are no longer cached, which values of the run may have pointed into.
  std::vector<std::shared_ptr<const LoadedFile>> end_run();

  CacheCounts take_counts() { return std::exchange(counts_, {}); }

 private:
  using Queue = std::list<FileEntry>;  // the most recently used first

  void refresh(FileEntry& entry);
  void examine(FileEntry& entry, const struct stat& status) const;
  bool has_current_includes(const LoadedFile& file);
  std::unique_ptr<const Source> read_include(LoadedFile& file, std::string_view name) const;
  void retire(FileEntry& entry, std::shared_ptr<const LoadedFile>& file);
  void drop_last(Queue& queue);
  bool make_room(std::size_t bytes, const FileEntry* wanted);
  void note_use(FileEntry& entry, const LoadedFile& file);
  std::shared_ptr<const LoadedFile> read(Heap* heap, const FileEntry& entry, FileForm form,
                                         std::size_t max_bytes) const;
  void convert(Heap* heap, LoadedFile& file, const FileEntry& entry, FileForm form, std::string text) const;
  bool is_scanning() const { return site_.shares_cache() && run_bytes_ > (budget_bytes_ - linked_bytes_) / 2; }
  bool has_room(std::size_t bytes) const { return bytes_ + linked_bytes_ + bytes <= budget_bytes_; }

  const Site& site_;
  Compiler compiler_;
  std::size_t budget_bytes_;
  std::size_t bytes_ = 0;       // of all entries and their content
  std::size_t bare_bytes_ = 0;  // of the entries that hold none
  std::size_t linked_bytes_ = 0;
  std::size_t run_bytes_ = 0;  // of the files that this run has used, if it is served; of those lent to it, if not
  std::uint32_t run_ = 1;
  std::int64_t trusted_since_ms_ = 0;
  Queue holding_;
  Queue bare_;
  std::unordered_map<std::string_view, Queue::iterator> entries_;
  std::shared_ptr<const LoadedFile> passing_;  // the last file that there was no room for
  bool last_was_lent_ = false;
  std::vector<std::shared_ptr<const LoadedFile>> retired_;
  CacheCounts counts_;
};

}  // namespace scl
