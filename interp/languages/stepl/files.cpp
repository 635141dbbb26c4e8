// getLine, hasLine and appendFile. None fails for a file that it may not use: it gives "" or 1, and the log says why.
#include <unistd.h>

#include "interp/base/encoding.hpp"
#include "interp/formats/saved_text.hpp"
#include "interp/host/host.hpp"
#include "interp/languages/stepl/line_reader.hpp"
#include "interp/languages/stepl/runtime.hpp"

namespace scl::stepl {
namespace {

constexpr std::size_t kMaxOpenFiles = 32;
constexpr std::size_t kBufferBytes = 65536;

template <typename Action>
auto or_warn(Call& call, Action action) -> decltype(action()) {
  try {
    return action();
  } catch (Error& error) {
    if (is_limit(error.fault())) throw;
    call.host().journal().warn(call.location().place(), error.first().message, error.first().hint);
    return {};
  }
}

std::string decoded(Call& call, std::string_view bytes, bool& has_warned) {
  SavedText saved = decode_saved_text(std::string(bytes), false);
  if (saved.is_doubtful && !std::exchange(has_warned, true)) {
    call.host().journal().warn(call.location().place(), fmt::format("{}: {}", quote(call[0].text()), kDoubtfulEncoding),
                               "save it as UTF-8, or get it with read(), which has an encoding argument");
  }
  return std::move(saved.text);
}

class Files {
 public:
  explicit Files(Host& host) : host_(host) {
    host.before_sync([this] { flush(); });
  }

  Value get_line(Call& call) {
    const std::optional<std::string_view> line = find_line(call);
    if (!line)
      return call[1].as_integer() >= 1 && last_ != nullptr ? make_text(call.heap(), "", last_->outside) : empty_text();
    if (is_utf8(*line)) return make_text(call.heap(), *line, last_->outside);
    return make_text(call.heap(), decoded(call, *line, last_->has_warned), last_->outside);
  }

  // Nothing if there is no such line. It leaves `last_` at the line's file.
  std::optional<std::string_view> find_line(Call& call) {
    const std::int64_t number = call[1].as_integer();
    if (number < 1) return std::nullopt;
    if (last_ == nullptr || !call[0].same_as(last_name_) || folder_ != host_.disk().folder()) {
      last_ = input_for(call);
      last_name_ = call[0];
    }
    if (last_ == nullptr) return std::nullopt;
    LineReader::Line line = last_->reader.line(number);
    if (line.at_end && flush()) line = last_->reader.line(number);
    return line.at_end && line.text.empty() ? std::nullopt : std::optional(line.text);
  }

  // A script's later appends to a file that took its first are gathered, as other processes need not see each at once.
  bool append(Call& call) {
    const bool gathers = !host_.site().has_concurrent_runs();
    if (gathers && call[0].text() == output_name_ && !output_name_.empty()) {
      pending_ += call[1].text();
      origin_ = call.location();
      if (pending_.size() >= kBufferBytes) flush();
      return true;
    }
    flush();
    if (!or_warn(call, [&] { return host_.disk().try_append(call[0], call[1], call.location()); })) return false;
    output_name_ = call[0].text();
    return true;
  }

 private:
  struct Input {
    LineReader reader;
    bool outside;
    bool has_warned = false;
  };

  bool flush() {
    if (pending_.empty()) return false;
    host_.disk().append(make_text(host_.heap(), output_name_), make_text(host_.heap(), std::exchange(pending_, {})),
                        origin_);
    return true;
  }

  Input* input_for(Call& call) {
    const std::string_view name = call[0].text();
    if (name == "-") {
      const Request& request = host_.request();
      if (!standard_ && host_.has_response()) {
        bool has_warned = false;
        standard_.emplace(
            LineReader(host_.heap(), decoded(call, request.body.empty() ? request.query : request.body, has_warned)),
            true);
      } else if (!standard_) {
        standard_.emplace(LineReader(host_.heap(), Descriptor(::dup(STDIN_FILENO))), false);
      }
      return &*standard_;
    }
    if (folder_ != host_.disk().folder()) inputs_.clear();  // another page, whose names mean other files
    if (const auto found = inputs_.find(name); found != inputs_.end() && name_problem(call[0], NameUse::Read).empty()) {
      return &found->second;
    }
    flush();
    folder_ = host_.disk().folder();
    Disk::Stream stream = or_warn(call, [&] { return host_.disk().open(call[0]); });
    if (!stream.file) return nullptr;
    if (inputs_.size() == kMaxOpenFiles) inputs_.erase(inputs_.begin());
    return &inputs_.try_emplace(std::string(name), LineReader(host_.heap(), std::move(stream.file)), stream.outside)
                .first->second;
  }

  Host& host_;
  std::optional<Input> standard_;
  StringMap<Input> inputs_;
  Input* last_ = nullptr;  // a loop asks for one file again and again
  Value last_name_;
  std::string folder_;
  std::string output_name_;
  std::string pending_;
  SourceRef origin_;
};

Value get_line(Call& call) { return call.host().state<Files>().get_line(call); }

Value has_line(Call& call) { return Value::boolean(call.host().state<Files>().find_line(call).has_value()); }

Value append_file(Call& call) {
  if (call[0].text() != "-") return Value::integer(call.host().state<Files>().append(call) ? 0 : 1);
  call.host().print(call[1], call.location());
  return Value::integer(0);
}

}  // namespace

const Builtin kGetLine = {.name = "getLine", .parameters = "path, number", .run = get_line, .first = Use::FileToRead};
const Builtin kHasLine = {.name = "hasLine", .parameters = "path, number", .run = has_line, .first = Use::MayBeMissing};
const Builtin kAppendFile = {
    .name = "appendFile", .parameters = "path, text", .run = append_file, .first = Use::FileToWrite};

}  // namespace scl::stepl
