#include "interp/formats/yaml.hpp"

#include <yaml.h>

#include <map>

#include "interp/formats/json.hpp"
#include "interp/formats/yaml_spaces.hpp"
#include "interp/formats/yaml_surrogates.hpp"
#include "interp/vm/containers.hpp"
#include "interp/vm/strings.hpp"

namespace scl {
namespace {

std::string_view view_of(const yaml_char_t* text) { return text == nullptr ? "" : reinterpret_cast<const char*>(text); }

struct MalformedYaml {
  Diagnostic problem;
};

class YamlReader {
 public:
  YamlReader(Heap& heap, std::string_view text, std::size_t first_line, std::size_t& aliased_bytes)
      : heap_(heap),
        masked_(mask_surrogate_pairs(text)),
        text_(masked_ ? *masked_ : text),
        unread_(text_),
        odd_spaces_(find_odd_spaces(text)),
        first_line_(first_line),
        aliased_bytes_(aliased_bytes) {
    if (yaml_parser_initialize(&parser_) == 0) heap.out_of_memory();
    yaml_parser_set_input(&parser_, give_input, this);
    yaml_parser_set_encoding(&parser_, YAML_UTF8_ENCODING);
  }
  YamlReader(const YamlReader&) = delete;
  YamlReader& operator=(const YamlReader&) = delete;
  ~YamlReader() {
    yaml_event_delete(&event_);
    yaml_parser_delete(&parser_);
  }

  // A closing `---` makes an empty document, which does no harm.
  Value document() {
    Value result = Value::null();
    for (advance(), advance(); event_.type == YAML_DOCUMENT_START_EVENT; advance(), advance()) {
      advance();
      const std::size_t line = event_.start_mark.line;
      Value value = read_node(0).value;
      if (value.is_null()) continue;
      if (!result.is_null()) refuse(line, "there is a second document", "split the text at its --- lines");
      result = std::move(value);
    }
    return result;
  }

  // An odd space that made a difference to what has been read.
  const std::optional<Diagnostic>& doubt() const { return doubt_; }

 private:
  struct Node {
    Value value;
    std::size_t weight = sizeof(Value);  // the bytes that it would take with its aliases written out
    std::size_t height = 0;
  };

  // libyaml may read far between two events, so this is where the time limit is kept.
  static int give_input(void* self, unsigned char* buffer, std::size_t room, std::size_t* given) {
    auto& reader = *static_cast<YamlReader*>(self);
    *given = reader.unread_.copy(reinterpret_cast<char*>(buffer), room);
    reader.unread_.remove_prefix(*given);
    return reader.heap_.deadline().has_passed() ? 0 : 1;
  }

  void advance() {
    last_line_ = event_.end_mark.line;
    yaml_event_delete(&event_);
    if (yaml_parser_parse(&parser_, &event_) != 0) return;
    heap_.deadline().check();
    if (parser_.error == YAML_MEMORY_ERROR) heap_.out_of_memory();
    if (parser_.error == YAML_READER_ERROR) {
      refuse(static_cast<std::size_t>(std::ranges::count(text_.substr(0, parser_.problem_offset), '\n')),
             parser_.problem, "save it as plain text in UTF-8");
    }
    if (const std::optional<Diagnostic> cause = doubt_ ? doubt_ : odd_space_at_problem()) throw MalformedYaml{*cause};
    std::string problem = parser_.problem;
    if (parser_.context != nullptr) {
      problem += fmt::format(" {} from line {}", parser_.context, parser_.context_mark.line + first_line_);
    }
    refuse(parser_.problem_mark.line, problem,
           "indent with spaces, and put quotes round a value that holds ': ' or starts with punctuation");
  }

  std::optional<Diagnostic> odd_space_in_lines(std::size_t first, std::size_t last) const {
    const auto found = std::ranges::lower_bound(odd_spaces_, first, {}, &OddSpace::line);
    if (found == odd_spaces_.end() || found->line > last) return std::nullopt;
    const char* name = found->character == 0xA0 || found->character == 0x202F ? "a no-break" : "an unusual";
    return Diagnostic{
        .message = at_line(found->line, fmt::format("it has {} space (U+{:04X}), which YAML takes for a letter", name,
                                                    static_cast<std::uint32_t>(found->character))),
        .hint = "type an ordinary space in its place, or put quotes round a text that should hold it"};
  }

  // libyaml meets the trouble on that line, or on a later one while it is still inside the key or value begun there.
  std::optional<Diagnostic> odd_space_at_problem() const {
    const bool is_in_key = parser_.context != nullptr && has(parser_.context, "simple key");
    std::size_t first = is_in_key ? parser_.context_mark.line : parser_.problem_mark.line;
    if (!is_in_key && has(parser_.problem, "mapping values")) first = std::min(first, last_line_);
    return odd_space_in_lines(first, parser_.problem_mark.line);
  }

  // Starts at the node's first event, and ends at its last.
  Node read_node(std::size_t depth) {
    if (event_.type == YAML_ALIAS_EVENT) return read_alias(depth);
    const std::string anchor(anchor_and_tag().first);
    check_tag(anchor_and_tag().second);
    Node node;
    if (event_.type == YAML_SCALAR_EVENT) {
      node = {scalar(), sizeof(Value) + event_.data.scalar.length};
      if (!odd_spaces_.empty() && !doubt_) doubt_ = odd_space_in_scalar();
    } else {
      check_depth(depth + 1);
      node = event_.type == YAML_SEQUENCE_START_EVENT ? read_list(depth + 1) : read_map(depth + 1);
    }
    if (!anchor.empty()) anchors_.insert_or_assign(std::pmr::string(anchor, &heap_), node);
    return node;
  }

  std::pair<std::string_view, std::string_view> anchor_and_tag() const {
    const auto both = [](const auto& node) { return std::pair(view_of(node.anchor), view_of(node.tag)); };
    if (event_.type == YAML_SCALAR_EVENT) return both(event_.data.scalar);
    return event_.type == YAML_SEQUENCE_START_EVENT ? both(event_.data.sequence_start)
                                                    : both(event_.data.mapping_start);
  }

  void check_tag(std::string_view tag) const {
    if (tag.empty() || tag == "!" || tag.starts_with("tag:yaml.org,2002:")) return;
    refuse(event_.start_mark.line, "unknown tag " + quote(tag), "put quotes round a value that starts with !");
  }

  std::string_view scalar_text() const {
    return {reinterpret_cast<const char*>(event_.data.scalar.value), event_.data.scalar.length};
  }

  // In quotes or in a block, such a space is meant as it stands.
  std::optional<Diagnostic> odd_space_in_scalar() const {
    if (event_.data.scalar.style != YAML_PLAIN_SCALAR_STYLE || std::ranges::all_of(scalar_text(), is_ascii)) {
      return std::nullopt;
    }
    return odd_space_in_lines(event_.start_mark.line, event_.end_mark.line);
  }

  Value scalar() const {
    const std::string_view text = scalar_text();
    const std::string_view tag = view_of(event_.data.scalar.tag);
    if (tag.empty() ? event_.data.scalar.style == YAML_PLAIN_SCALAR_STYLE
                    : tag == YAML_BOOL_TAG || tag == YAML_NULL_TAG) {
      if (is_one_of(text, {"", "~", "null", "Null", "NULL"})) return Value::null();
      if (is_one_of(text, {"true", "True", "TRUE"})) return Value::boolean(true);
      if (is_one_of(text, {"false", "False", "FALSE"})) return Value::boolean(false);
    }
    if (!masked_) return make_outside(heap_, text);
    return make_outside(heap_,
                        unmask_surrogate_pairs(text, event_.data.scalar.style == YAML_DOUBLE_QUOTED_SCALAR_STYLE));
  }

  // The value is shared, and so costs little now. But whatever walks the result meets it each time.
  Node read_alias(std::size_t depth) {
    const std::string_view name = view_of(event_.data.alias.anchor);
    const auto found = anchors_.find(name);
    if (found == anchors_.end()) {
      refuse(event_.start_mark.line, fmt::format("no complete value above has the anchor {}", quote(name)),
             "put quotes round a value that starts with *");
    }
    check_depth(depth + found->second.height);
    aliased_bytes_ += found->second.weight;
    if (aliased_bytes_ > kMaxAliasedBytes) {
      fail(Fault::Data,
           at_line(event_.start_mark.line,
                   fmt::format("the aliases stand for more than {} MB", kMaxAliasedBytes / kMegabyte)),
           "use fewer aliases of values that hold aliases");
    }
    return found->second;
  }

  Value read_child(Node& parent, std::size_t depth) {
    Node child = read_node(depth);
    parent.weight += child.weight;
    parent.height = std::max(parent.height, child.height + 1);
    return std::move(child.value);
  }

  Node read_list(std::size_t depth) {
    Node list{.value = make_list(heap_), .height = 1};
    for (advance(); event_.type != YAML_SEQUENCE_END_EVENT; advance()) push(list.value, read_child(list, depth));
    return list;
  }

  Node read_map(std::size_t depth) {
    Node map{.value = make_map(heap_), .height = 1};
    for (advance(); event_.type != YAML_MAPPING_END_EVENT; advance()) {
      const std::size_t line = event_.start_mark.line;
      const bool is_scalar = event_.type == YAML_SCALAR_EVENT;
      const bool merges = is_scalar && event_.data.scalar.plain_implicit != 0 && scalar_text() == "<<";
      Value key = read_child(map, depth);
      if (is_scalar && !key.is_text()) key = make_outside(heap_, scalar_text());
      if (!key.is_text()) refuse(line, "a key is not a text", "put quotes round a value that starts with { or [");
      advance();
      Value value = read_child(map, depth);
      merges ? merge(map.value.as_map(), value, line) : map.value.as_map().set(key, std::move(value));
    }
    return map;
  }

  void merge(Map& map, const Value& from, std::size_t line) const {
    for (const Value& other : from.is_list() ? std::span<const Value>(from.as_list().items) : std::span(&from, 1)) {
      if (!other.is_map()) refuse(line, "<< needs a map or a list of maps", "write <<: *name");
      for (const Map::Entry& entry : other.as_map().entries()) {
        if (map.find(entry.key) == nullptr) map.add(entry.key, entry.value);
      }
    }
  }

  void check_depth(std::size_t depth) const {
    if (depth <= kMaxDataDepth) return;
    fail(Fault::Data,
         at_line(event_.start_mark.line, fmt::format("it is nested more than {} levels deep", kMaxDataDepth)),
         "flatten the data");
  }

  std::string at_line(std::size_t line, std::string_view problem) const {
    return fmt::format("YAML line {}: {}", line + first_line_, problem);
  }

  [[noreturn]] void refuse(std::size_t line, std::string_view problem, std::string hint) const {
    throw MalformedYaml{{.message = at_line(line, problem), .hint = std::move(hint)}};
  }

  Heap& heap_;
  std::optional<std::string> masked_;
  std::string_view text_;
  std::string_view unread_;
  std::vector<OddSpace> odd_spaces_;
  std::optional<Diagnostic> doubt_;
  std::size_t last_line_ = 0;  // where the event before this one ends
  std::size_t first_line_;
  std::size_t& aliased_bytes_;
  yaml_parser_t parser_{};
  yaml_event_t event_{};
  std::pmr::map<std::pmr::string, Node, std::less<>> anchors_{&heap_};
};

}  // namespace

std::optional<Value> parse_yaml(Heap& heap, std::string_view text, Diagnostic& problem, std::size_t first_line,
                                std::size_t* aliased_bytes) {
  std::size_t own_count = 0;
  try {
    YamlReader reader(heap, text, first_line, aliased_bytes == nullptr ? own_count : *aliased_bytes);
    Value value = reader.document();
    if (const std::optional<Diagnostic>& doubt = reader.doubt()) problem = *doubt;
    return value;
  } catch (MalformedYaml& malformed) {
    problem = std::move(malformed.problem);
    return std::nullopt;
  }
}

}  // namespace scl
