// The protocol's envelope: each message is headers, an empty line, and a body of Content-Length bytes.
#pragma once

#include <optional>
#include <string>

namespace scl::lsp {

struct Frame {
  std::string body;
  std::string fault{};  // if it is not empty, this is why the message could not be read
};

// Takes the stream in pieces of any size. After a fault it goes on at the next Content-Length.
class FrameReader {
 public:
  void feed(std::string_view bytes);

  // Nothing until a whole message has come.
  std::optional<Frame> next();

 private:
  std::string pending_;
  std::size_t to_skip_ = 0;  // what is still to come of a body that was refused
};

std::string framed(std::string_view body);

}  // namespace scl::lsp
