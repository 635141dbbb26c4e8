// A response whose body is a file, as FastCGI records. The next record is read only when the last has been sent, so a
// file of any size takes the memory of one.
#pragma once

#include "interp/http/exchange.hpp"
#include "server/fastcgi/unsent.hpp"

namespace scl::fastcgi {

class FileRecords {
 public:
  // With `closing`, an empty record follows the end of the request.
  FileRecords(ResponseRoom& room, std::uint16_t id, std::string_view head, FilePart body, bool closing);
  FileRecords(const FileRecords&) = delete;
  FileRecords& operator=(const FileRecords&) = delete;
  ~FileRecords() { --room_.files; }

  bool empty() const { return body_.length == 0 && done_ == records_.size(); }

  // The next bytes to send, which last until the next call. Empty if the file cannot be read to its end.
  std::string_view next();
  void advance(std::size_t count) { done_ += count; }

 private:
  ResponseRoom& room_;
  std::uint16_t id_;
  bool closing_;
  FilePart body_;  // what has not been read yet
  std::string records_;
  std::size_t done_ = 0;
};

}  // namespace scl::fastcgi
