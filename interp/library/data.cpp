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
#include "interp/library/options.hpp"
#include "interp/library/support.hpp"

namespace scl {
namespace {

// An upload or a request body has not been through the decoding that files get.
std::string decoded(Call& call) { return decode_file(std::string(text_of(call, 0))); }

Value from_json(Call& call) {
  const std::string_view text = text_of(call, 0);
  const bool needs_decoding = text.starts_with("\xEF\xBB\xBF") || !is_utf8(text);
  const bool exact = call.dialect().strict;
  return needs_decoding ? parse_json(call.heap(), valid_utf8(decoded(call)), exact)
                        : parse_json(call.heap(), text, exact);
}

Value to_json(Call& call) {
  const JsonText json = write_json(call.heap(), call[0]);
  return json.has_outside ? make_outside(call.heap(), json.text, Form::Json) : make_own_json(call.heap(), json.text);
}

Value from_yaml(Call& call) {
  Diagnostic problem;
  std::optional<Value> value = parse_yaml(call.heap(), decoded(call), problem);
  if (!value) fail(Fault::Data, std::move(problem.message), std::move(problem.hint));
  return std::move(*value);
}

CsvOptions csv_options(Call& call) {
  if (call.size() < 2) return {};
  if (!call[1].is_map()) {
    if (text_of(call, 1).size() != 1) call.wrong_type(1, "one character, or a map");
    return {.separator = text_of(call, 1)[0]};
  }
  const Options given(call, 1, {"separator", "skip", "header"});
  CsvOptions options{.header = given.flag("header", true)};
  if (const Value* value = given.find("separator")) {
    const Value separator = call.to_text(*value);
    if (separator.size() != 1) {
      fail("the option 'separator' must be one character, but is " + describe(*value), R"(write a tab as '\t')");
    }
    options.separator = separator.text()[0];
  }
  if (const Value* value = given.find("skip")) {
    const std::int64_t lines = parse_integer(call.to_text(*value).text()).value_or(-1);
    if (lines < 0) fail("the option 'skip' must be a number of lines, but is " + describe(*value), "give 0 or more");
    options.skip = lines;
  }
  return options;
}

// Digits with two marks among them, as a date has in any country.
bool has_shape_of_date(std::string_view cell) {
  const std::string_view day = strip(cell).substr(0, strip(cell).find_first_of(" T"));
  return day.size() >= 6 && std::ranges::count_if(day, is_digit) + 2 == std::ssize(day) &&
         std::ranges::count_if(day, [](char c) { return has("-./", c); }) == 2;
}

// A date may name a column, but hardly a column of dates. `first` is empty if there are no rows.
void warn_if_header_is_data(Call& call, const CsvRow& header, const CsvRow& first) {
  for (std::size_t at = 0; at < header.size(); ++at) {
    if (!has_shape_of_date(header[at]) || (!first.empty() && !has_shape_of_date(first[at]))) continue;
    return call.host().journal().warn(call.location().place(),
                                      "the CSV's first row was taken for its header, but holds " + quote(header[at]),
                                      R"(if there is no header, give from_csv the option ["header": false])");
  }
}

Value from_csv(Call& call) {
  Heap& heap = call.heap();
  const CsvOptions options = csv_options(call);
  const std::string text = decoded(call);
  if (has(text, '\0')) {
    fail(Fault::Data, "the CSV holds a NUL byte, so it is not text", "export it from the spreadsheet as CSV in UTF-8");
  }
  heap.require(static_cast<std::size_t>(std::ranges::count_if(text, [](char c) { return has(",;\t|", c); })) *
               sizeof(Value));
  CsvReader reader(text, options);
  RowMaker maker(heap);
  for (const std::string& name : reader.header()) maker.add_column(name);
  Value rows = make_list(heap);
  CsvRow cells;
  bool more = reader.next(cells);
  warn_if_header_is_data(call, reader.header(), more ? cells : CsvRow());
  for (; more; more = reader.next(cells)) {
    if (options.header) {
      push(rows, maker.make([&](std::size_t at) { return make_outside(heap, cells[at]); }));
      continue;
    }
    const Value row = make_list(heap);
    for (const std::string& cell : cells) push(row, make_outside(heap, cell));
    push(rows, row);
  }
  return rows;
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
  MarkdownOptions wanted{.trusted = !escaped_argument(call, 0).has_outside()};
  if (call.size() > 1) {
    const Options options(call, 1, {"ids", "highlight"});
    wanted.ids = options.flag("ids");
    wanted.highlight = options.flag("highlight");
  }
  const std::string html = markdown_to_html(call.heap(), call[0].text(), wanted);
  return wanted.trusted ? make_text(call.heap(), html) : make_outside(call.heap(), html, Form::Markup);
}

Value front_matter(Call& call) {
  std::string_view text = text_of(call, 0);
  std::string with_line_feeds;
  if (!has(text, '\n')) text = with_line_feeds = replace_all(call.heap(), text, "\r", "\n");
  std::vector<Diagnostic> doubts;
  Value fields = read_front_matter(call.heap(), split_front_matter(call.heap(), text, !call.has_outside()), doubts,
                                   call.dialect().strict);
  for (Diagnostic& doubt : doubts) {
    call.host().journal().warn(call.location().place(),
                               fmt::format("the front matter that starts {} was read in part as plain text: {}",
                                           quote(strip(text.substr(text.find('\n')))), doubt.message),
                               std::move(doubt.hint));
  }
  return fields;
}

constexpr auto kDataBuiltins = std::to_array<Builtin>({
    {.name = "from_json",
     .parameters = "text",
     .run = from_json,
     .summary = "The value that the JSON describes. Its strings are outside text."},
    {.name = "to_json",
     .parameters = "value",
     .run = to_json,
     .summary = "The value as JSON. Integers are numbers; a text stays a string even if it spells a number."},
    {.name = "from_yaml",
     .parameters = "text",
     .run = from_yaml,
     .summary = "The value that the [YAML](formats.md#yaml) describes. Booleans and null are values; other scalars are "
                "outside text, as written."},
    {.name = "from_csv",
     .parameters = "text, [options]",
     .run = from_csv,
     .summary = "A list with a map for each row, keyed by the header. Its cells are outside text. The "
                "[options](formats.md#csv) are `separator`, `skip` and `header`."},
    {.name = "to_csv",
     .parameters = "rows",
     .run = to_csv,
     .summary = "A list of maps (with a header) or of lists, as CSV. Outside text that would start a formula gets a "
                "leading `'`."},
    {.name = "markdown",
     .parameters = "text, [options]",
     .run = markdown,
     .summary =
         "[Markdown](formats.md#markdown) as HTML, without its front matter. The options are `ids` and `highlight`."},
    {.name = "front_matter",
     .parameters = "text",
     .run = front_matter,
     .summary = "A map of the YAML or TOML [fields](formats.md#front-matter) that open a Markdown text. Its texts are "
                "outside text."},
});

}  // namespace

std::span<const Builtin> data_builtins() { return kDataBuiltins; }

}  // namespace scl
