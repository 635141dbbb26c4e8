// Writes server-sent events so that outside text stays in the field that the author put it in.
//
// Only the author's line ends divide fields and events. An event's data is escaped as a whole, as HTML or as JSON, and
// each line of the result gets a `data:` of its own. An event without outside text keeps its bytes.
#pragma once

#include <string>
#include <vector>

#include "interp/base/text.hpp"
#include "interp/vm/strings.hpp"

namespace scl {

// Whether the author begins the text with `data:` or another field, or with a comment.
bool starts_with_event_field(const Value& text);

class EventStreamWriter {
 public:
  struct Warning {
    std::size_t offset;
    std::string message;
  };

  EventStreamWriter(Heap& heap, const Value& stream) : heap_(heap), stream_(stream) {}

  // Throws an Error where no escaping would be safe.
  void write(std::string& out);

  // Where in the stream the outside text of the present event begins, to blame for an error or a warning.
  std::size_t blamed_offset() const { return blamed_offset_; }
  const std::vector<Warning>& warnings() const { return warnings_; }

 private:
  enum class Holds : std::uint8_t { Word, Data, Script };

  // Its parts, as offsets in the stream: `data: elements <p>`, then the line end.
  struct Line {
    std::size_t begin = 0;
    std::size_t value = 0;
    std::size_t end = 0;
    std::size_t next = 0;
    std::size_t first_outside = kNowhere;
    Holds holds = Holds::Word;
    bool is_data = false;
    std::string_view key{};  // Datastar's first word of a data line, with its space
  };

  Line read_line(std::size_t begin);
  void find_value(Line& line, bool has_keys) const;
  void write_event(std::vector<Line>& lines, std::string& out);
  void write_value(const Line& first, const Value& value, std::string& out);
  std::string escaped_data(const Value& data, Holds holds);
  std::string_view bytes(std::size_t begin, std::size_t end) const { return stream_.text().substr(begin, end - begin); }

  Heap& heap_;
  const Value& stream_;
  std::vector<Warning> warnings_;
  std::size_t next_span_ = 0;
  std::size_t blamed_offset_ = 0;
};

}  // namespace scl
