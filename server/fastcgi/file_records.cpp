#include "server/fastcgi/file_records.hpp"

#include "server/fastcgi/records.hpp"

namespace scl::fastcgi {

FileRecords::FileRecords(ResponseRoom& room, std::uint16_t id, std::string_view head, FilePart body, bool closing)
    : room_(room), id_(id), closing_(closing), body_(std::move(body)) {
  append_output(records_, id, head, "");
  ++room_.files;
}

std::string_view FileRecords::next() {
  if (done_ < records_.size()) return std::string_view(records_).substr(done_);
  std::string piece;
  if (!body_.take(piece, kMaxContentBytes)) return {};
  records_.clear();
  done_ = 0;
  (body_.length > 0 ? append_output : append_response)(records_, id_, "", piece);
  if (body_.length == 0 && closing_) append_empty_record(records_, id_);
  return records_;
}

}  // namespace scl::fastcgi
