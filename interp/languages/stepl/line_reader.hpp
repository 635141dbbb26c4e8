// Finds lines by number in a file of any size, which may be growing. Reading forwards is linear, and memory is
// bounded by the longest line plus one checkpoint for every 256 lines.
// Mapping the file would save a copy, but a log that is truncated meanwhile would then crash the process.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "interp/base/system.hpp"
#include "interp/vm/heap.hpp"

namespace scl::stepl {

class LineReader {
 public:
  LineReader(Heap& heap, Descriptor file);
  LineReader(Heap& heap, std::string text);  // already in UTF-8

  struct Line {
    std::string_view text;  // without its line end; valid until the next call
    bool at_end;            // the input ran out first, so an append could change the answer
  };

  // `number` counts from 1.
  Line line(std::int64_t number);

 private:
  static constexpr std::int64_t kLinesPerCheckpoint = 256;

  void seek_checkpoint(std::int64_t number);
  bool read_more();
  void read_from_pipe();
  void detect_encoding();

  Heap& heap_;
  Descriptor file_;
  Descriptor pipe_;  // input that cannot seek, which is copied to `file_` as it is needed
  std::string buffer_;
  std::size_t buffer_offset_ = 0;  // in the file
  std::size_t next_ = 0;           // in the buffer: the start of line `next_number_`
  std::int64_t next_number_ = 1;
  std::int64_t last_number_ = 0;  // of the last whole line, which getLine asks for again after hasLine
  std::size_t last_offset_ = 0;   // of that line, in the file
  std::vector<std::size_t> checkpoints_ = {0};
};

}  // namespace scl::stepl
