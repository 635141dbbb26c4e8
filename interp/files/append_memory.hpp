// Where in the markup each appended file ended when this thread last saw it, so that an append reads only what others
// have added since, and not the whole file.
#pragma once

#include <memory>
#include <optional>

#include "interp/base/text.hpp"
#include "interp/escaping/html_scanner.hpp"
#include "interp/files/file_writer.hpp"

namespace scl {

class AppendMemory {
 public:
  bool knows(const std::string& path) const { return ends_.contains(path); }

  // The scanner's state at the end of the file; nothing if the file cannot be read.
  std::optional<HtmlScanner> state_at_end(const std::string& path, const LockedFile& file) const;

  // Notes the state at the end of a file that has just been added to.
  void remember(const std::string& path, const LockedFile& file, const HtmlScanner& state);

  void forget(const std::string& path) { ends_.erase(path); }

 private:
  struct End {
    FileVersion version;
    std::size_t tail_hash;               // of the last bytes, which show whether a longer file continues this one
    std::unique_ptr<HtmlScanner> state;  // null between elements, where nearly every file ends
  };

  StringMap<End> ends_;
};

}  // namespace scl
