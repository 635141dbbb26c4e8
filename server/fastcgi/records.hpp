// FastCGI's framing: telling when a whole request has arrived, and wrapping a response in records.
// libfcgi does both only by blocking on a socket, which would let a slow peer hold a worker.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace scl::fastcgi {

constexpr std::size_t kMaxContentBytes = 65528;  // a multiple of eight, so that full records need no padding

enum class Arrival : std::uint8_t {
  Partial,
  Whole,
  Answered,  // a record wants a reply: send take_reply(), and scan on
  Ended,     // the request needs no page: send take_reply(), which ends it
  Malformed,
  HeadersTooLarge,
  BodyTooLarge,
};

// Follows the records of one request as its bytes accumulate. What it calls whole is safe to give to libfcgi, which
// checks no lengths.
class RequestFramer {
 public:
  // `bytes` is all that has arrived since reset().
  Arrival scan(std::string_view bytes, std::size_t max_body_bytes);
  void reset();

  // The records of a whole request, in a form that libfcgi reads correctly. They are the start of `bytes`, unless they
  // had to be copied to `spare`.
  std::string_view records(std::string_view bytes, std::string& spare) const;

  // `most_requests` is how many the pool takes at once, which a front server may have asked.
  std::string take_reply(std::size_t most_requests);

  bool has_begun() const { return stage_ != Stage::Begin; }
  std::size_t size() const { return scanned_; }  // of the records so far
  std::size_t body_size() const { return body_bytes_; }
  std::uint16_t id() const { return id_; }
  bool keeps_connection() const { return keeps_connection_; }

 private:
  enum class Stage : std::uint8_t { Begin, Params, Body };

  Arrival take(int type, std::uint16_t id, std::string_view content);
  Arrival begin(std::uint16_t id, std::string_view content);
  Arrival answer_management(int type, std::string_view content);

  Stage stage_ = Stage::Begin;
  std::uint16_t id_ = 0;
  bool keeps_connection_ = false;
  bool is_plain_ = true;  // libfcgi can read the records as they came
  std::size_t scanned_ = 0;
  std::size_t start_ = 0;  // of the record that began the request
  std::size_t body_bytes_ = 0;
  std::string params_;
  std::string reply_;
  std::optional<std::string> question_;  // the content of a GET_VALUES record that has not been answered
};

// Appends the records that carry `head` and `body`. The second also ends the request.
void append_output(std::string& out, std::uint16_t id, std::string_view head, std::string_view body);
void append_response(std::string& out, std::uint16_t id, std::string_view head, std::string_view body);

// Appends a record that says nothing: an empty piece of the error stream. After the end of a response it does for nginx
// what `Connection: close` does in HTTP, as nginx does not use a connection again that had bytes left over.
void append_empty_record(std::string& out, std::uint16_t id);

// Whether the bytes begin a record that calls a request off.
bool is_abort(std::string_view bytes);

}  // namespace scl::fastcgi
