#include "server/fastcgi/records.hpp"

#include <fastcgi.h>

#include <optional>

#include "cgi/variables.hpp"
#include "interp/base/text.hpp"

namespace scl::fastcgi {
namespace {

// The caller has checked that the bytes are there.
inline std::size_t number_at(std::string_view bytes, std::size_t at, std::size_t width) {
  std::size_t number = 0;
  for (std::size_t step = 0; step < width; ++step) number = number << 8 | static_cast<unsigned char>(bytes[at + step]);
  return number;
}

void append_header(std::string& out, int type, std::uint16_t id, std::size_t length) {
  out += {FCGI_VERSION_1,
          static_cast<char>(type),
          static_cast<char>(id >> 8),
          static_cast<char>(id),
          static_cast<char>(length >> 8),
          static_cast<char>(length),
          0,
          0};
}

void append_end(std::string& out, std::uint16_t id, int status) {
  append_header(out, FCGI_END_REQUEST, id, 8);
  out += {0, 0, 0, 0, static_cast<char>(status), 0, 0, 0};
}

// libfcgi would allocate whatever a length claims, and cut a value short at a NUL.
bool are_sound(std::string_view params) {
  while (!params.empty()) {
    std::size_t pair = 0;
    for (int lengths = 0; lengths < 2; ++lengths) {
      const std::size_t width = params.empty() || is_ascii(params[0]) ? 1 : 4;
      if (params.size() < width) return false;
      pair += width == 1 ? number_at(params, 0, 1) : number_at(params, 0, 4) & 0x7FFFFFFF;
      params.remove_prefix(width);
    }
    if (pair > params.size() || has(params.substr(0, pair), '\0')) return false;
    params.remove_prefix(pair);
  }
  return true;
}

}  // namespace

void RequestFramer::reset() {
  stage_ = Stage::Begin;
  id_ = 0;
  scanned_ = body_bytes_ = 0;
  params_.clear();
}

Arrival RequestFramer::scan(std::string_view bytes, std::size_t max_body_bytes) {
  while (bytes.size() - scanned_ >= FCGI_HEADER_LEN) {
    const std::string_view record = bytes.substr(scanned_);
    if (record[0] != FCGI_VERSION_1) return Arrival::Malformed;
    const std::size_t length = number_at(record, 4, 2);
    const std::size_t size = FCGI_HEADER_LEN + length + number_at(record, 6, 1);
    if (record.size() < size) break;
    // Where it changes streams, libfcgi would read padding as the next record. No front server pads there.
    const bool changes_stream = record[1] == FCGI_BEGIN_REQUEST || (record[1] == FCGI_PARAMS && length == 0);
    if (changes_stream && size > FCGI_HEADER_LEN + length) return Arrival::Malformed;
    scanned_ += size;
    const Arrival arrival =
        take(record[1], static_cast<std::uint16_t>(number_at(record, 2, 2)), record.substr(FCGI_HEADER_LEN, length));
    if (params_.size() > kMaxVariableBytes) return Arrival::HeadersTooLarge;
    // Tiny records with much padding count too.
    if (body_bytes_ > max_body_bytes || scanned_ > 2 * (max_body_bytes + kMaxVariableBytes))
      return Arrival::BodyTooLarge;
    if (arrival != Arrival::Partial) return arrival;
  }
  return Arrival::Partial;
}

Arrival RequestFramer::take(int type, std::uint16_t id, std::string_view content) {
  if (id == FCGI_NULL_REQUEST_ID) return stage_ == Stage::Begin ? answer_management(type) : Arrival::Malformed;
  if (type == FCGI_BEGIN_REQUEST) {
    if (content.size() != sizeof(FCGI_BeginRequestBody)) return Arrival::Malformed;
    if (stage_ != Stage::Begin) return end_early(id, FCGI_CANT_MPX_CONN);
    if (number_at(content, 0, 2) != FCGI_RESPONDER) return end_early(id, FCGI_UNKNOWN_ROLE);
    id_ = id;
    keeps_connection_ = (content[2] & FCGI_KEEP_CONN) != 0;
    stage_ = Stage::Params;
    return Arrival::Partial;
  }
  if (id != id_) return Arrival::Malformed;
  if (type == FCGI_ABORT_REQUEST) return end_early(id, FCGI_REQUEST_COMPLETE);
  if (type != (stage_ == Stage::Params ? FCGI_PARAMS : FCGI_STDIN)) return Arrival::Malformed;
  if (stage_ == Stage::Body) {
    body_bytes_ += content.size();
    return content.empty() ? Arrival::Whole : Arrival::Partial;
  }
  params_ += content;
  if (!content.empty()) return Arrival::Partial;
  stage_ = Stage::Body;
  return are_sound(params_) ? Arrival::Partial : Arrival::Malformed;
}

Arrival RequestFramer::answer_management(int type) {
  const std::string content = type == FCGI_GET_VALUES ? std::string("\x0F\x01") + FCGI_MPXS_CONNS + "0"
                                                      : std::string{static_cast<char>(type), 0, 0, 0, 0, 0, 0, 0};
  append_header(reply_, type == FCGI_GET_VALUES ? FCGI_GET_VALUES_RESULT : FCGI_UNKNOWN_TYPE, 0, content.size());
  reply_ += content;
  return Arrival::Answered;
}

Arrival RequestFramer::end_early(std::uint16_t id, int status) {
  append_end(reply_, id, status);
  return Arrival::Answered;
}

void append_output(std::string& out, std::uint16_t id, std::string_view head, std::string_view body) {
  out.reserve(out.size() + head.size() + body.size() + (body.size() / kMaxContentBytes + 6) * FCGI_HEADER_LEN);
  while (!head.empty() || !body.empty()) {
    const std::string_view first = head.substr(0, kMaxContentBytes);
    const std::string_view second = body.substr(0, kMaxContentBytes - first.size());
    append_header(out, FCGI_STDOUT, id, first.size() + second.size());
    out.append(first).append(second);
    head.remove_prefix(first.size());
    body.remove_prefix(second.size());
  }
}

void append_response(std::string& out, std::uint16_t id, std::string_view head, std::string_view body) {
  append_output(out, id, head, body);
  append_header(out, FCGI_STDOUT, id, 0);
  append_end(out, id, FCGI_REQUEST_COMPLETE);
}

void append_empty_record(std::string& out, std::uint16_t id) { append_header(out, FCGI_STDERR, id, 0); }

bool is_abort(std::string_view bytes) { return bytes.size() >= 2 && bytes[1] == FCGI_ABORT_REQUEST; }

}  // namespace scl::fastcgi
