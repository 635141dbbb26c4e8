// The files as one run sees them. Names are text values, so that the rules for outside text apply; they are relative
// to the running page's folder. A name that breaks a rule or leaves the site throws an Error.
#pragma once

#include "interp/base/journal.hpp"
#include "interp/files/append_memory.hpp"
#include "interp/files/file_cache.hpp"
#include "interp/files/file_names.hpp"
#include "interp/files/file_writer.hpp"

namespace scl {

class Disk {
 public:
  Disk(Heap& heap, const Site& site, FileCache& cache, AppendMemory& memory, Journal& journal)
      : heap_(heap), site_(site), cache_(cache), memory_(memory), journal_(journal) {}

  std::string_view folder() const { return folder_; }
  void set_folder(std::string_view folder) { folder_ = folder; }  // the text outlives its use

  // Decoded text, or the fragment that the file is inserted as.
  Value read(const Value& name, FileForm form = FileForm::Text);
  Value read_bytes(const Value& name);

  // These two give unset or false, not an error, for a name that may not be read.
  Value read_if_present(const Value& name);
  bool exists(const Value& name);

  // For reading in pieces. Without a descriptor if the file cannot be read.
  struct Stream {
    Descriptor file;
    bool outside = false;
  };
  Stream open(const Value& name);

  // For sending whole. It must be a regular file.
  struct Opened {
    Descriptor file;
    bool writable = false;  // it lies in a writable folder
  };
  Opened open_to_send(const Value& name);

  // The names that match `pattern` under `prefix`, sorted, without the prefix.
  Value glob(const Value& prefix, const Value& pattern);

  // What render() runs for a name.
  std::shared_ptr<const Program> compiled_template(const Value& name);

  const Program& script(const Value& name, std::shared_ptr<const Program>& holder, std::string& real_path);

  // Outside text is escaped if the name is that of markup. Missing folders are made.
  void write(const Value& name, const Value& text, SourceRef origin);
  void append(const Value& name, const Value& text, SourceRef origin, bool always_markup = false);

  // Makes no folders, and answers false if the system refuses.
  bool try_append(const Value& name, const Value& text, SourceRef origin, bool always_markup = false);

  // False if there was no such file. A link is removed, and not what it leads to.
  bool remove(const Value& name);

  // Replaces a file with a function of its text, losing no concurrent append.
  void rewrite(const Value& name, const std::function<Value(const Value&)>& change, SourceRef origin);

 private:
  FileEntry& look(std::string_view name);
  FileEntry& readable(const Value& name);
  const LoadedFile& runnable(const Value& name, FileEntry& entry, FileForm form);
  void warn_of_doubts(const FileEntry& entry, const LoadedFile& file);
  Value content(FileEntry& entry, FileForm form);
  std::string path_of(std::string_view name) const;
  std::string writable_path(const Value& name);
  bool is_outside(std::string_view real_path) const;
  std::string bytes_for(const Value& text, HtmlScanner* state, bool advance, SourceRef origin);
  void replace(const Value& name, const std::string& path, const Value& text, SourceRef origin);
  void glob_steps(const Value& prefix, const Value& found, std::span<const Value> steps, const Value& results);
  [[noreturn]] void fail_missing(const Value& name, const FileEntry& entry);

  Heap& heap_;
  const Site& site_;
  FileCache& cache_;
  AppendMemory& memory_;
  Journal& journal_;
  std::string_view folder_;
  std::string path_;  // reused by each lookup
};

}  // namespace scl
