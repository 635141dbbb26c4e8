// A text as an editor has it, and the way between our byte offsets and its positions.
#pragma once

#include "interp/base/source.hpp"

namespace scl::lsp {

// Both count from 0, and `character` counts UTF-16 code units.
struct Position {
  std::size_t line = 0;
  std::size_t character = 0;
};

// The offsets are those of source(), which lacks a byte-order mark. An editor that sends one counts it as a character.
class Buffer {
 public:
  Buffer(const std::string& name, std::string_view text);

  const Source& source() const { return source_; }

  // The whole text, with its mark.
  std::string text() const { return edited({}, {}); }
  std::string edited(SourceRange range, std::string_view replacement) const;

  // A position past the end of a line, or of the text, means that end. One inside a character means its start.
  std::size_t offset_of(Position position) const;
  Position position_of(std::size_t offset) const;
  SourceRange range_of(const FileLocation& place) const;

 private:
  std::string_view line(std::size_t number) const;  // without its end

  bool has_mark_;
  Source source_;
  std::vector<std::size_t> line_starts_;
};

}  // namespace scl::lsp
