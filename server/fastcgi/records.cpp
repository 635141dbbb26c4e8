#include "server/fastcgi/records.hpp"

#include <fastcgi.h>

#include <utility>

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

// Reads the length of a name or a value at `at`, and moves past it. One that is cut short is longer than any text.
inline std::size_t take_length(std::string_view pairs, std::size_t& at) {
  if (at < pairs.size() && is_ascii(pairs[at])) return static_cast<unsigned char>(pairs[at++]);
  at += 4;
  return at > pairs.size() ? pairs.size() : number_at(pairs, at - 4, 4) & 0x7FFFFFFF;
}

// libfcgi would allocate whatever a length claims, and cut a value short at a NUL.
bool are_sound(std::string_view params) {
  std::size_t at = 0;
  for (std::size_t next_nul = params.find('\0'); at < params.size();) {
    std::size_t length = take_length(params, at);
    length += take_length(params, at);
    if (next_nul < at) next_nul = params.find('\0', at);  // that one was in a length
    at += length;
    if (next_nul < at) return false;
  }
  return at == params.size();
}

// The values that the question asks for and we know, each once.
std::string values_for(std::string_view question, std::size_t most_requests) {
  std::string values;
  for (std::size_t at = 0; at < question.size();) {
    const std::size_t name_length = take_length(question, at);
    const std::size_t value_length = take_length(question, at);
    const std::string_view name = question.substr(std::min(at, question.size()), name_length);
    at += name_length + value_length;
    if (!is_one_of(name, {FCGI_MPXS_CONNS, FCGI_MAX_CONNS, FCGI_MAX_REQS}) || has(values, name)) continue;
    const std::string value = std::to_string(name == FCGI_MPXS_CONNS ? 0 : most_requests);
    values.append({static_cast<char>(name.size()), static_cast<char>(value.size())}).append(name).append(value);
  }
  return values;
}

}  // namespace

void RequestFramer::reset() {
  stage_ = Stage::Begin;
  id_ = 0;
  is_plain_ = true;
  scanned_ = start_ = body_bytes_ = 0;
  params_.clear();
}

Arrival RequestFramer::scan(std::string_view bytes, std::size_t max_body_bytes) {
  while (bytes.size() - scanned_ >= FCGI_HEADER_LEN) {
    const std::string_view record = bytes.substr(scanned_);
    if (record[0] != FCGI_VERSION_1) return Arrival::Malformed;
    const std::size_t length = number_at(record, 4, 2);
    const std::size_t size = FCGI_HEADER_LEN + length + number_at(record, 6, 1);
    if (record.size() < size) break;
    // Where it changes streams, libfcgi would read padding as the next record.
    const bool changes_stream = record[1] == FCGI_BEGIN_REQUEST || length == 0;
    if (changes_stream && size > FCGI_HEADER_LEN + length) is_plain_ = false;
    if (stage_ == Stage::Begin) start_ = scanned_;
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
  if (id == FCGI_NULL_REQUEST_ID) return answer_management(type, content);
  if (type == FCGI_BEGIN_REQUEST) return begin(id, content);
  if (id != id_) {  // it belongs to a request that has ended, or was turned down
    is_plain_ = false;
    return Arrival::Partial;
  }
  if (type == FCGI_ABORT_REQUEST) {
    append_end(reply_, id, FCGI_REQUEST_COMPLETE);
    return Arrival::Ended;
  }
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

Arrival RequestFramer::begin(std::uint16_t id, std::string_view content) {
  if (content.size() != sizeof(FCGI_BeginRequestBody) || id == id_) return Arrival::Malformed;
  if (has_begun()) {
    is_plain_ = false;
    append_end(reply_, id, FCGI_CANT_MPX_CONN);
    return Arrival::Answered;
  }
  id_ = id;
  keeps_connection_ = (content[2] & FCGI_KEEP_CONN) != 0;
  stage_ = Stage::Params;
  if (number_at(content, 0, 2) == FCGI_RESPONDER) return Arrival::Partial;
  append_end(reply_, id, FCGI_UNKNOWN_ROLE);
  return Arrival::Ended;
}

Arrival RequestFramer::answer_management(int type, std::string_view content) {
  is_plain_ = false;
  if (type == FCGI_GET_VALUES) {
    question_ = content;
  } else {
    append_header(reply_, FCGI_UNKNOWN_TYPE, FCGI_NULL_REQUEST_ID, sizeof(FCGI_UnknownTypeBody));
    reply_ += {static_cast<char>(type), 0, 0, 0, 0, 0, 0, 0};
  }
  return Arrival::Answered;
}

std::string RequestFramer::take_reply(std::size_t most_requests) {
  if (question_) {
    const std::string values = values_for(*question_, most_requests);
    append_header(reply_, FCGI_GET_VALUES_RESULT, FCGI_NULL_REQUEST_ID, values.size());
    reply_ += values;
    question_.reset();
  }
  return std::exchange(reply_, {});
}

std::string_view RequestFramer::records(std::string_view bytes, std::string& spare) const {
  if (is_plain_) return bytes.substr(0, scanned_);
  for (std::size_t at = start_; at < scanned_;) {
    const std::size_t length = number_at(bytes, at + 4, 2);
    if (number_at(bytes, at + 2, 2) == id_) {
      append_header(spare, bytes[at + 1], id_, length);
      spare += bytes.substr(at + FCGI_HEADER_LEN, length);
    }
    at += FCGI_HEADER_LEN + length + number_at(bytes, at + 6, 1);
  }
  return spare;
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
