// JSON, YAML, CSV and Markdown.
#include "interp/base/encoding.hpp"
#include "interp/escaping/escaper.hpp"
#include "interp/escaping/marked_text.hpp"
#include "interp/formats/csv.hpp"
#include "interp/formats/front_matter.hpp"
#include "interp/formats/json.hpp"
#include "interp/formats/markdown.hpp"
#include "interp/formats/yaml.hpp"
#include "interp/host/host.hpp"
#include "interp/library/decoding.hpp"
#include "interp/library/support.hpp"

namespace scl {
namespace {

Value from_json(Call& call) {
  std::string copy;
  const std::string_view text = decoded_argument(call, Options(call, 1, {"encoding"}), copy);
  const bool exact = call.dialect().strict;
  // Bytes with a NUL among them are not decoded.
  return copy.empty() ? parse_json(call.heap(), text, exact) : parse_json(call.heap(), valid_utf8(text), exact);
}

Value to_json(Call& call) {
  const JsonText json = write_json(call.heap(), call[0]);
  return json.has_outside ? make_outside(call.heap(), json.text, Form::Json) : make_own_json(call.heap(), json.text);
}

Value from_yaml(Call& call) {
  std::string copy;
  Diagnostic problem;
  std::optional<Value> value =
      parse_yaml(call.heap(), decoded_argument(call, Options(call, 1, {"encoding"}), copy), problem);
  if (!value) fail(Fault::Data, std::move(problem.message), std::move(problem.hint));
  if (!problem.message.empty()) warn_of_doubts(call, {&problem, 1});
  return std::move(*value);
}

std::optional<char> csv_mark(Call& call, const Options& given, std::string_view name) {
  const Value* value = given.find(name);
  if (value == nullptr) return std::nullopt;
  const Value mark = call.to_text(*value);
  if (mark.size() > 1 || mark.text() == "\n" || mark.text() == "\r") {
    fail(fmt::format("the option '{}' must be one character, but is {}", name, describe(*value)),
         R"(give a character of ASCII that ends no line, or "" for none; write a tab as '\t')");
  }
  return mark.size() == 0 ? csv::kNoMark : mark.text()[0];
}

CsvOptions csv_options(Call& call, const Options& given) {
  const auto flag = [&given](std::string_view name) {
    return given.find(name) == nullptr ? std::nullopt : std::optional(given.flag(name));
  };
  CsvOptions options{.separator = csv_mark(call, given, "separator"),
                     .quote = csv_mark(call, given, "quote"),
                     .escape = csv_mark(call, given, "escape"),
                     .header = flag("header"),
                     .trim = flag("trim")};
  if (options.escape == options.quote.value_or('"')) options.escape = csv::kNoMark;  // a doubled quote is always read
  if (const Value* value = given.find("skip")) {
    const std::int64_t lines = parse_integer(call.to_text(*value).text()).value_or(-1);
    if (lines < 0) fail("the option 'skip' must be a number of lines, but is " + describe(*value), "give 0 or more");
    options.skip = lines;
  }
  return options;
}

Value read_csv_rows(Heap& heap, CsvReader& reader, bool as_maps) {
  RowMaker maker(heap);
  for (const std::string& name : reader.distinct_names()) maker.add_column(name);
  Value rows = make_list(heap);
  for (CsvRow cells; reader.next(cells);) {
    if (as_maps) {
      push(rows, maker.make([&](std::size_t at) { return make_outside(heap, cells[at]); }));
      continue;
    }
    const Value row = make_list(heap);
    for (const std::string& cell : cells) push(row, make_outside(heap, cell));
    push(rows, row);
  }
  return rows;
}

Value from_csv(Call& call) {
  const bool is_separator = call.size() > 1 && !call[1].is_map();
  if (is_separator && text_of(call, 1).size() != 1) call.wrong_type(1, "one character, or a map");
  const Options given(call, is_separator ? call.size() : 1,
                      {"separator", "skip", "header", "encoding", "quote", "escape", "trim"});
  CsvOptions options = csv_options(call, given);
  if (is_separator) options.separator = text_of(call, 1)[0];
  std::string copy;
  const std::string_view text = decoded_argument(call, given, copy);
  if (has(text, '\0')) {
    fail(Fault::Data, "the CSV holds a NUL byte, so it is not text",
         R"(export it from the spreadsheet as CSV in UTF-8; or if it is UTF-16, give from_csv the option )"
         R"(["encoding": "utf-16le"])");
  }
  const auto may_separate = [own = options.separator.value_or(',')](char c) {
    return c == own || c == ',' || c == ';' || c == '\t' || c == '|';
  };
  call.heap().require(static_cast<std::size_t>(std::ranges::count_if(text, may_separate)) * sizeof(Value));
  CsvReader reader(text, options);
  warn_of_doubts(call, reader.doubts());
  return read_csv_rows(call.heap(), reader, options.header.value_or(true));
}

class CsvWriter {
 public:
  explicit CsvWriter(Call& call) : call_(call) {}

  void row(std::span<const Value> cells) {
    for (const Value& cell : cells) {
      if (&cell != cells.data()) text_ += ',';
      const Value text = cell.is_null() ? empty_text() : escape_pages(call_.heap(), call_.to_text(cell));
      const bool disarmed = text.has_outside() && text.spans().front().begin <= skip_while(text.text(), 0, is_space) &&
                            starts_formula(text.text());
      outside_ = outside_ || text.has_outside();
      call_.heap().require(text_.size() + text.size());
      append_csv_field(text_, disarmed ? std::string("'").append(text.text()) : text.text());
    }
    text_ += '\n';
  }

  Value finish() const { return make_text(call_.heap(), text_, outside_); }

 private:
  Call& call_;
  std::string text_;
  bool outside_ = false;
};

Value to_csv(Call& call) {
  const auto& rows = call.list(0).items;
  const Value columns = make_map(call.heap());
  for (const Value& row : rows) {
    if (!row.is_map() && !row.is_list())
      fail("to_csv needs a list of maps or of lists, but the list holds " + describe(row));
    if (row.is_list()) continue;
    for (const Map::Entry& entry : row.as_map().entries()) columns.as_map().set(entry.key, Value::null());
  }
  const Value names = keys_of(call.heap(), columns.as_map());
  CsvWriter writer(call);
  if (columns.as_map().size() > 0) writer.row(names.as_list().items);
  for (const Value& row : rows) {
    if (row.is_list()) {
      writer.row(row.as_list().items);
      continue;
    }
    std::vector<Value> cells;
    for (const Value& name : names.as_list().items) {
      const Value* cell = row.as_map().find(name);
      cells.push_back(cell == nullptr ? Value::null() : *cell);
    }
    writer.row(cells);
  }
  return writer.finish();
}

Value markdown(Call& call) {
  const Options options(call, 1, {"ids", "highlight", "encoding"});
  const MarkdownOptions wanted{.trusted = !escaped_argument(call, 0).has_outside(),
                               .ids = options.flag("ids"),
                               .highlight = options.flag("highlight")};
  std::string copy;
  const std::string html = markdown_to_html(call.heap(), decoded_argument(call, options, copy), wanted);
  return wanted.trusted ? make_text(call.heap(), html) : make_outside(call.heap(), html, Form::Markup);
}

Value front_matter(Call& call) {
  const Options options(call, 1, {"encoding"});
  std::string_view text = text_of(call, 0);
  std::string with_line_feeds;
  const auto split = [&] {
    if (!has(text, '\n')) text = with_line_feeds = replace_all(call.heap(), text, "\r", "\n");
    return split_front_matter(call.heap(), text, !call.has_outside());
  };
  FrontMatter matter = split();
  // A list of posts asks for the fields of each, and should not pay for checking their bodies.
  std::string copy;
  if (options.find("encoding") != nullptr || matter.fields.empty() || !is_utf8(matter.fields)) {
    text = decoded_argument(call, options, copy);
    matter = split();
  }
  std::vector<Diagnostic> doubts;
  Value fields = read_front_matter(call.heap(), matter, doubts, call.dialect().strict);
  for (Diagnostic& doubt : doubts) {
    doubt.message =
        fmt::format("the front matter that starts {} may be misread: {}", quote(strip(matter.fields)), doubt.message);
  }
  warn_of_doubts(call, doubts);
  return fields;
}

constexpr auto kDataBuiltins = std::to_array<Builtin>({
    {.name = "from_json",
     .parameters = "text, [options]",
     .run = from_json,
     .summary = "The value that the JSON describes. Its strings are outside text. The one option is "
                "[`encoding`](formats.md#encodings)."},
    {.name = "to_json",
     .parameters = "value",
     .run = to_json,
     .summary = "The value as JSON. Integers are numbers; a text stays a string even if it spells a number."},
    {.name = "from_yaml",
     .parameters = "text, [options]",
     .run = from_yaml,
     .summary = "The value that the [YAML](formats.md#yaml) describes. Booleans and null are values; other scalars are "
                "outside text, as written. The one option is `encoding`."},
    {.name = "from_csv",
     .parameters = "text, [options]",
     .run = from_csv,
     .summary = "A list with a map for each row, keyed by the header. Its cells are outside text. The "
                "[options](formats.md#csv) are `separator`, `skip`, `header`, `encoding`, `quote`, `escape` and "
                "`trim`."},
    {.name = "to_csv",
     .parameters = "rows",
     .run = to_csv,
     .summary = "A list of maps (with a header) or of lists, as CSV. Outside text that would start a formula gets a "
                "leading `'`."},
    {.name = "markdown",
     .parameters = "text, [options]",
     .run = markdown,
     .summary = "[Markdown](formats.md#markdown) as HTML, without its front matter. The options are `ids`, `highlight` "
                "and `encoding`.",
     .traits = kGivesContent},
    {.name = "front_matter",
     .parameters = "text, [options]",
     .run = front_matter,
     .summary =
         "A map of the YAML, TOML or JSON [fields](formats.md#front-matter) that open a Markdown text. Its texts are "
         "outside text. The one option is `encoding`."},
});

}  // namespace

std::span<const Builtin> data_builtins() { return kDataBuiltins; }

}  // namespace scl
