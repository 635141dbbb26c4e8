#include <nlohmann/json.hpp>

#include "interp/base/error.hpp"
#include "interp/base/text.hpp"
#include "interp/formats/json.hpp"
#include "interp/vm/containers.hpp"
#include "interp/vm/strings.hpp"

namespace scl {
namespace {

// Receives nlohmann's parse events and builds values on the heap directly, so that the memory limit holds.
class ValueBuilder {
 public:
  ValueBuilder(Heap& heap, std::string_view text) : heap_(heap), text_(text) {}

  Value take_result() { return std::move(result_); }

  bool null() { return add(Value::null()); }
  bool boolean(bool value) { return add(Value::boolean(value)); }
  bool number_integer(std::int64_t value) { return add(Value::integer(value)); }
  bool number_unsigned(std::uint64_t value) {
    return std::in_range<std::int64_t>(value) ? add(Value::count(value)) : add_digits(std::to_string(value));
  }
  bool number_float(double value, const std::string& written) {
    return written.find_first_of(".eE") == kNowhere ? add_digits(written) : add(Value::real(value));
  }
  bool string(const std::string& value) { return add(make_outside(heap_, value)); }
  static bool binary(const nlohmann::json::binary_t& /*value*/) { return false; }
  bool key(const std::string& name) {
    key_ = make_outside(heap_, name);
    return true;
  }
  bool start_object(std::size_t /*size*/) { return open(make_map(heap_)); }
  bool start_array(std::size_t /*size*/) { return open(make_list(heap_)); }
  bool end_object() { return end_array(); }
  bool end_array() {
    open_.pop_back();
    return true;
  }

  bool parse_error(std::size_t offset, const std::string& /*token*/, const std::exception& problem) const {
    std::string_view reason = problem.what();
    const std::size_t detail = has(reason, " - ") ? reason.find(" - ") + 3 : reason.find("] ") + 2;
    reason = reason.substr(detail, reason.find("; last read") - detail);
    const std::string_view read = text_.substr(0, std::max<std::size_t>(offset, 1) - 1);
    const bool curly = text_.substr(read.size()).starts_with("\xE2\x80");
    fail(fmt::format("JSON line {}: {}", std::ranges::count(read, '\n') + 1, reason),
         curly ? "use straight quotes (\"), not curly ones"
               : "keys and strings need double quotes, and no comma may follow the last item");
  }

 private:
  // An integer past 64 bits keeps its digits, as text.
  bool add_digits(const std::string& digits) { return add(make_outside(heap_, digits, Form::Json)); }

  bool add(Value value) {
    if (open_.empty()) {
      result_ = std::move(value);
    } else if (open_.back().is_list()) {
      push(open_.back(), std::move(value));
    } else {
      open_.back().as_map().set(key_, std::move(value));
    }
    return true;
  }

  bool open(const Value& container) {
    if (open_.size() == kMaxDataDepth) {
      fail(fmt::format("the JSON is nested more than {} levels deep", kMaxDataDepth), "flatten the data");
    }
    add(container);
    open_.push_back(container);
    return true;
  }

  Heap& heap_;
  std::string_view text_;
  std::vector<Value> open_;
  Value key_;
  Value result_;
};

}  // namespace

Value parse_json(Heap& heap, std::string_view text) {
  // nlohmann would take a NUL for the end, and ignore the rest.
  if (has(text, '\0')) fail("the JSON holds a NUL byte", "save it as UTF-8");
  ValueBuilder builder(heap, text);
  nlohmann::json::sax_parse(text, &builder);
  return builder.take_result();
}

}  // namespace scl
